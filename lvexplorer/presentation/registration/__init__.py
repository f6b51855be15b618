"""A registration's presenter and its parts: the finding, the maps, the figures and the report."""
