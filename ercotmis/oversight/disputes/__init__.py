"""Disputes of statements, and questions about prices."""
