"""The wave now: in words, on the map, as a fan, and as a weekly brief."""
