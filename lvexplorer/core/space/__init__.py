"""Across the map: embeddings, variograms and kriging."""
