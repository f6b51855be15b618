"""How numbers, names and lists are written, so that a figure reads the same everywhere. This is text, not HTML."""

import math
import re

from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.data.timeline import Timeline

SIGNIFICANT = 0.05
SUGGESTIVE = 0.10
_ARGUMENT = re.compile(r"(?<![\w\"])[a-z_]+=|\blv\.[a-z_A-Z]+")
_SENTENCE_END = re.compile(r'(?<=\.) (?=(?:[^"]*"[^"]*")*[^"]*$)')  # outside quotes


def figure(value: float) -> str:
    """Two or three significant digits, never in exponent form for a distance or a count."""
    return f"{value:,.0f}" if abs(value) >= 10 else f"{value:.2g}"


def amount(number: str, unit: str) -> str:
    """One day, and not one days."""
    return f"{number} {unit.removesuffix('s') if number == '1' else unit}"


def number(value: float, form: str = ".1f") -> str:
    """With a real minus sign. Days have one decimal, and correlations two."""
    return format(value, form).replace("-", "−")


def signed(value: float) -> str:
    return number(value, "+.1f")


def p_figure(value: float) -> str:
    return "–" if math.isnan(value) else "< 0.001" if value < 0.001 else f"{value:.3f}"


def p_equals(value: float) -> str:
    return f"p {p_figure(value)}" if value < 0.001 else f"p = {p_figure(value)}"


def early_or_late(days: float, unit: str = "", *, reach: float | None = None) -> str:
    """Such as "3.2 days early" or "3.2 ±0.4 early"."""
    margin = "" if reach is None else f"±{number(reach)}"
    return spaced(number(abs(days)), margin, unit, "early" if days < 0 else "late")


def early_or_late_axis(timeline: Timeline) -> str:
    return f"{timeline.unit.capitalize()} early (−) or late (+)"


def spaced(*parts: str) -> str:
    """Those that are not empty."""
    return " ".join(filter(None, parts))


def joined(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def shortened(name: str, length: int) -> str:
    return name if len(name) <= length else f"{name[: length - 1]}…"


def without_code(text: str) -> tuple[str, str]:
    """A note's or an error's sentences that name no argument, and then those that do."""
    sentences = _SENTENCE_END.split(text)
    plain, code = (
        " ".join(each for each in sentences if bool(_ARGUMENT.search(re.sub(r'"[^"]*"', '""', each))) == is_code)
        for is_code in (False, True)
    )
    return plain, code


def method_name(fit: FitRecord) -> str:
    method = fit.method
    name = f"{method.label} ({method.alias})" if method.alias else method.label
    if fit.settings.is_pooled:
        return f"{name}, pooled over the map"
    return f"{name}, not pooled" if method.pools else name
