"""Presenters of the smaller results about timing."""
