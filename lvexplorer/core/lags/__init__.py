"""The lag between two outcomes."""
