"""What would have happened otherwise: what-if studies, and cases priced with no site."""
