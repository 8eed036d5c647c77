"""Studies of days that hold ERCOT's own files, where only the ORDC can be changed."""
