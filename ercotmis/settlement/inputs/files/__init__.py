"""Reading quantities by Settlement Interval or by hour, from files and from JSON rows."""
