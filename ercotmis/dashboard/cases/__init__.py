"""The pages of price corrections: the desk, a case, the Board and the public record."""
