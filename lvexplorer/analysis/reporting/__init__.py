"""Telling reporting from timing: the breaks in a dataset, and the values that are left once they are mended."""
