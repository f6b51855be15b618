"""Freeing widgets."""

import ipyleaflet as leaflet
import ipywidgets as ipw


def close_tree(item: object) -> None:
    """Close a widget and all that it refers to; each would otherwise live as long as the kernel."""
    if isinstance(item, ipw.Widget) and item.comm is not None:
        parts = [getattr(item, name) for name in item.keys]
        if isinstance(item, leaflet.Map):
            # Its view listens for window resizes for ever, and fails on a closed model. So only empty it.
            parts = [item.layers, item.controls]
            item.layers = item.controls = ()
        else:
            item.close()
        close_tree(parts)
    elif isinstance(item, dict):
        close_tree([part for part in item.values() if isinstance(part, ipw.Widget)])
    elif isinstance(item, list | tuple):
        for part in item:
            close_tree(part)
