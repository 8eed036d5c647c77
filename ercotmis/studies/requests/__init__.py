"""Asking for a study: who may, its place in the queue, and who sees what it found."""
