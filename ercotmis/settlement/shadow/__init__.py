"""Shadow settlement: a participant's own quantities at ERCOT's imported prices."""
