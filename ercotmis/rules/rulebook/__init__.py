"""This site's rulebook: ERCOT's dated parameters, and the changes made here since."""
