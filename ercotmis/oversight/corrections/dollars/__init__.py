"""What a correction does to the statements: worked out, kept current, told and resettled."""
