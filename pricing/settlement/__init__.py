"""The 15-minute prices that settle real-time energy and reserves, worked out from SCED runs."""
