"""A small picture of the map that takes a few milliseconds to recolour."""

import base64
import io
from html import escape

import numpy as np
import shapely
from PIL import Image, ImageDraw

from lvexplorer.data.record import DataRecord
from lvexplorer.geo.geography import display_bounds
from lvexplorer.presentation.colours import LEFT_OUT, Colouring

_SIDE = 520  # pixels
_POSTER_HEIGHT = 380
_EDGE = "#707070"


class Sketch:
    """Each pixel knows its area, so a new colouring is a lookup."""

    def __init__(self, data: DataRecord) -> None:
        self.title = data.marked(data.headline, " · simulated data")
        geography, self._count = data.geography, len(data.shapes)
        view = shapely.box(*display_bounds(geography, len(data.curves)))
        inside = np.flatnonzero(shapely.intersects(view, shapely.envelope(geography.polygons[: len(data.curves)])))
        west, south, east, north = shapely.total_bounds(geography.planar[inside])
        scale = _SIDE / max(east - west, north - south)
        canvas = Image.new("I", (round((east - west) * scale) + 4, round((north - south) * scale) + 4), self._count)
        parts, owners = shapely.get_parts(geography.planar, return_index=True)
        rings, pen = shapely.get_exterior_ring(parts), ImageDraw.Draw(canvas)
        for number in np.argsort(-shapely.area(shapely.envelope(parts))):  # An enclave comes after what surrounds it.
            pixels = 1.5 + (shapely.get_coordinates(rings[number]) - [west, north]) * [scale, -scale]
            if len(pixels) > 2:
                pen.polygon(pixels.ravel().tolist(), fill=int(owners[number]))
        self._areas = np.array(canvas)
        regions = data.shapes["region"].factorize()[0] if "region" in data.shapes else np.zeros(self._count, int)
        groups = np.append(regions, -2)[self._areas]
        self._areas[(groups != np.roll(groups, 1, 0)) | (groups != np.roll(groups, 1, 1))] = self._count + 1

    def png(self, colours: np.ndarray) -> bytes:
        """`colours` are those of the areas that have curves."""
        padded = [*colours, *[LEFT_OUT] * (self._count - len(colours)), "#fffffe", _EDGE]
        palette, codes = np.unique(padded, return_inverse=True)
        image = Image.fromarray(codes.astype(np.uint8)[self._areas])
        image.putpalette(bytes.fromhex("".join(palette).replace("#", "")))
        encoded = io.BytesIO()
        image.save(encoded, "png", compress_level=1, transparency=int(codes[self._count]))
        return encoded.getvalue()

    def html(self, colours: np.ndarray, description: str, height: int) -> str:
        address = f"data:image/png;base64,{base64.b64encode(self.png(colours)).decode()}"
        width = round(height * self._areas.shape[1] / self._areas.shape[0])
        return f'<img src="{address}" alt="{escape(description)}" width="{width}" height="{height}">'

    def poster(self, colouring: Colouring, finding: str, footer: str) -> str:
        """With its title, the finding and a legend, for where the live explorer is not."""
        scale = colouring.scale
        stops = np.linspace(0, len(scale.ramp) - 1, len(scale.labels)).astype(int)
        keys = [
            *((scale.ramp[stop], label) for stop, label in zip(stops, scale.labels, strict=True)),
            *scale.keys(colouring.values),
        ]
        legend = " &nbsp; ".join(f'<span style="color:{colour}">■</span> {escape(label)}' for colour, label in keys)
        return (
            f"<p>{escape(self.title)}</p><p><b>{escape(finding)}</b></p>"
            f"{self.html(scale(colouring.values), f'Map: {scale.title}', _POSTER_HEIGHT)}"
            f"<p>{escape(scale.title)}: {legend}</p><p><i>{escape(footer)}</i></p>"
        )
