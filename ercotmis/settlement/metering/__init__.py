"""Staff's side of settlement's inputs: loading meter data and load, and registering."""
