"""The usual season of each area, its single years, and how intense this one is."""
