"""The pages of what-if studies: asking for one, watching it, and reading what it found."""
