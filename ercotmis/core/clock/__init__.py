"""Market time and real time. They differ only on a demo whose clock staff have moved."""
