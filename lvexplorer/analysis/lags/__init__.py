"""The lag between two outcomes of one map."""
