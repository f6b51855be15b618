"""The screen on waves, and the choice of one."""
