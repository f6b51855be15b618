"""`Dataset`, the readers, and the built-in datasets."""
