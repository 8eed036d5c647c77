"""The 15-minute prices, and the imbalance, emergency and make-whole amounts."""
