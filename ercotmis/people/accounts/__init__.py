"""Signing in, and looking after users and companies."""
