"""Which of a table's columns hold the ids, the times and the values."""
