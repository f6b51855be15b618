"""Where the timing changes: which borders, and their tests."""
