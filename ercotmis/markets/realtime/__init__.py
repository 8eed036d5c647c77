"""The real-time jobs: read the inputs, call `pricing`, post the results."""
