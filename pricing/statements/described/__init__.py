"""Each charge type as a reader meets it: its title, its formula, and what the symbols mean."""
