"""A report in one HTML file, which needs no network and runs no script."""

import base64

from lvexplorer.analysis.doorway import Figure


def picture(figure: Figure, shows: str, caption: str) -> dict[str, str]:
    """`shows` says what kind of picture it is, for those who cannot see it."""
    from lvexplorer.presentation.printing import rendered

    return {"png": base64.b64encode(rendered(figure, "png")).decode(), "shows": shows, "caption": caption}


def render_page(template: str, **values: object) -> bytes:
    import jinja2

    loader = jinja2.PackageLoader(__package__)
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    return environment.get_template(template).render(**values).encode()
