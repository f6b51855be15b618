"""The explorer. Views show one `State`, and gestures change it; the statistics live in `analysis`."""
