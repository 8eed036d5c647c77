"""What the site tells the market: reports and their postings, and notices."""
