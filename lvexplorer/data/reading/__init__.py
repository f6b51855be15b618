"""Joining a table to a map: which column is which, which ids match, and the values by area and time."""
