"""The numerics of seasons: years laid over each other, on a circle of days."""
