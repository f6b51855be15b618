"""A wave in progress: its level and growth now, and whole paths for the weeks to come."""
