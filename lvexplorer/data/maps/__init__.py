"""From boundary files and positions to valid areas."""
