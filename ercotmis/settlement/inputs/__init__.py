"""What settlement needs beyond prices and awards: meter data, load, trades and registrations."""
