"""How results show themselves in a notebook."""

from collections.abc import Mapping
from html import escape

from lvexplorer.data.dataset import Dataset


def facts_html(title: str, data: Dataset, facts: Mapping[str, str]) -> str:
    """A heading that says whether the data are simulated, and a two-column table."""
    cell = 'style="text-align:left"'
    rows = "".join(
        f"<tr><th {cell}>{escape(key)}</th><td {cell}>{escape(text)}</td></tr>" for key, text in facts.items()
    )
    heading = f"{title}: {data.name}{' (simulated data)' * data.simulated}"
    return f"<p><b>{escape(heading)}</b></p><table>{rows}</table>"
