"""A page in one HTML file, which needs no network and runs no script."""

import base64

import jinja2
from matplotlib.figure import Figure

from lvexplorer.printing import rendered


def picture(figure: Figure, caption: str) -> dict[str, str]:
    return {"png": base64.b64encode(rendered(figure, "png")).decode(), "caption": caption}


def render_page(template: str, **values: object) -> bytes:
    loader = jinja2.PackageLoader("lvexplorer.analysis", "export")
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    return environment.get_template(template).render(**values).encode()
