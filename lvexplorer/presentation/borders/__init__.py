"""Presenters of the steps and the tests at borders."""
