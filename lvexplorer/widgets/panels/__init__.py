"""The panels beside the map, each a few views of one subject."""
