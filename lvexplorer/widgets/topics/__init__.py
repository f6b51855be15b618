"""What every screen beyond the timing is made of."""
