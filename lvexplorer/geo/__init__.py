"""Polygons to centroids, neighbours, oriented borders and distance matrices."""
