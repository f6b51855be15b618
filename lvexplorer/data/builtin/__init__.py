"""The built-in datasets, and how their files are fetched and cached."""
