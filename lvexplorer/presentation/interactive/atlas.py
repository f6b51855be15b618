"""All that a report's interactive part holds, packed for its page with the scripts that show it."""

import base64
import gzip
import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

from lvexplorer.atomic import replacing
from lvexplorer.data.notes import area_labels
from lvexplorer.data.record import DataRecord
from lvexplorer.errors import InputError
from lvexplorer.presentation.interactive.charts import Chart, Item
from lvexplorer.presentation.interactive.measures import Measure
from lvexplorer.presentation.interactive.outlines import outlines_of


@dataclass(frozen=True, eq=False)
class View:
    """The answers under one set of choices. Every view of an atlas has the same measures."""

    measures: list[Measure]
    """The first is the one that the map opens on."""
    notes: Sequence[str]
    """For each area."""
    distance: str = ""
    p: int = 0
    sentence: str = ""
    variogram: Item | None = None
    tests: list[Item] | None = None
    """For each border. With none, the first view's are shown."""

    def for_page(self) -> dict[str, Any]:
        return vars(self) | {"measures": [each.for_page() for each in self.measures], "notes": list(self.notes)}


@dataclass(frozen=True, eq=False)
class Atlas:
    data: DataRecord
    views: list[View]
    """The first is the one that the rest of the report describes."""
    series: Chart | None
    """By area. None leaves the counts out."""
    about_intervals: str = ""
    borders: Sequence[str] = ()
    """Names in `data.borders`."""
    charts: dict[str, Chart] = field(default_factory=dict)
    """Any of test, profile and variogram."""
    about_choices: str = ""

    @property
    def payload(self) -> str:
        """In base 64, so that no name can end an element or start a script."""
        data, areas = self.data, self.data.areas
        content = {
            "names": area_labels(areas).tolist(),
            "ids": list(map(str, areas.index)),
            "regions": areas["region"].map(data.side_label).tolist() if "region" in areas else None,
            "outlines": outlines_of(data, [data.borders[name] for name in self.borders]),
            "borders": list(map(data.border_label, self.borders)),
            "views": [view.for_page() for view in self.views],
            "charts": {
                name: chart.for_page() for name, chart in {**self.charts, "series": self.series}.items() if chart
            },
            "aboutIntervals": self.about_intervals,
        }
        text = json.dumps(content, separators=(",", ":"), allow_nan=False)
        return base64.b64encode(gzip.compress(text.encode(), 5, mtime=0)).decode()

    @property
    def scripts(self) -> tuple[str, str]:
        return _library(), "".join(map(_source, ("charts.js", "map.js", "atlas.js")))

    @property
    def script_policy(self) -> str:
        """Only these scripts may run, whatever else might find its way into the page."""
        digests = (base64.b64encode(hashlib.sha256(each.encode()).digest()).decode() for each in self.scripts)
        return " ".join(f"'sha256-{digest}'" for digest in digests)

    @property
    def style(self) -> str:
        return _source("atlas.css")

    @property
    def licences(self) -> str:
        return _source("licences.txt")


@cache
def _source(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


@cache
def _library() -> str:
    """Bundling takes a second, so it is kept beside the compiled code, which only the same people can change."""
    kept = Path(__file__).with_name("__pycache__") / f"vega-{version('vl-convert-python')}.js"
    with suppress(OSError):
        return kept.read_bytes().decode()
    import vl_convert

    bundle = vl_convert.javascript_bundle("window.vegaEmbed = vegaEmbed;")
    with suppress(OSError, InputError), replacing(kept) as partial:  # An installation may be read-only.
        partial.write_bytes(bundle.encode())
    return bundle
