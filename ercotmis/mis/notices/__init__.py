"""Watches and their kin, Market Notices, and their delivery by email."""
