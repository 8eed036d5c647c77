"""What each participant pays or is paid: the inputs, the amounts and the statements."""
