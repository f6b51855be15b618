"""From results to files and back: the saved format, exported tables and code, written all or nothing."""
