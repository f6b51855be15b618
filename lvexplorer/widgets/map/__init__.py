"""The map: its layers, the coloured areas, and what a registration adds to them."""
