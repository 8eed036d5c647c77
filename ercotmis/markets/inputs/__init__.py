"""The inputs of the market: network model, Resources, submissions, telemetry, deployments."""
