"""What staff can do to a demo's clock: pause it, step it, and run the DAM now."""
