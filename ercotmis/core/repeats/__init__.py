"""Making a step safe to repeat: a double click, a reload or a client's retry takes it once."""
