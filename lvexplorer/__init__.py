"""Curves on a map: whose wave came early or late, and at which borders the timing changes."""

import lazy_loader

# Each name in __init__.pyi is imported on first use, so scripts never load the widgets, nor the server the numerics.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
