"""The Day-Ahead Market, and the ways to Ancillary Services that it could not buy."""
