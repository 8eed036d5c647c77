"""Working with ERCOT itself: importing its published files, and serving its HTTP interfaces."""
