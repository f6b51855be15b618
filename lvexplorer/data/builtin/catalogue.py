"""The built-in datasets by name. Importing this loads none of them."""

from importlib import import_module
from typing import TYPE_CHECKING

from lvexplorer.data.builtin import sources

if TYPE_CHECKING:
    from lvexplorer.data.dataset import Dataset

SOURCES: dict[str, tuple[sources.Source, ...]] = {
    "uk_covid": (sources.UK_CASES, sources.UK_ROADS, sources.UK_COMMUTING),
    "simulated_uk": (),
}
TITLES = {"uk_covid": "UK Covid-19, first wave", "simulated_uk": "Simulated UK epidemic"}


def load_builtin(name: str) -> "Dataset":
    return getattr(import_module(f"lvexplorer.data.builtin.{name}"), name)()
