"""The synthetic Texas market. It feeds the market as QSEs would; nothing imports it."""
