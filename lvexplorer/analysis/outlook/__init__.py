"""The wave now: where it is rising, who is ahead, and whether it has peaked."""
