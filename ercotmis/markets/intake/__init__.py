"""The doors for a market's own inputs: submissions, telemetry and network models."""
