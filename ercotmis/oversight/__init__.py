"""Checks on the market: corrections and the Board, rule changes, disclosures and audits."""
