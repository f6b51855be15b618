"""One curve at a time: smoothing, clocks and warps."""
