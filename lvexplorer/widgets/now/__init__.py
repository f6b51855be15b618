"""The screen on where the wave stands now."""
