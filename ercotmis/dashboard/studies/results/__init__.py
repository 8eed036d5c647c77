"""What a study found, made ready for its page. Each module is given findings, and reads none."""
