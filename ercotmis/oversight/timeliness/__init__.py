"""The posting status: what is due, what was posted, and why anything is late or missing."""
