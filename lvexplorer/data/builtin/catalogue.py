"""The built-in datasets by name. Importing this loads none of them."""

from importlib import import_module
from typing import TYPE_CHECKING

from lvexplorer.data.builtin import sources

if TYPE_CHECKING:
    from lvexplorer.data.dataset import Dataset

SOURCES: dict[str, tuple[sources.Source, ...]] = {
    "uk_covid": (sources.UK_CASES, sources.UK_ROADS, sources.UK_COMMUTING),
    "simulated_uk": (),
    "spain_covid": (sources.SPAIN_CASES, sources.SPAIN_PROVINCES),
    "scotland_tests": (sources.SCOTLAND_TESTS,),
}
TITLES = {
    "uk_covid": "UK Covid-19, first wave",
    "simulated_uk": "Simulated UK epidemic",
    "spain_covid": "Spain Covid-19, 2020",
    "scotland_tests": "Scotland's Covid-19 tests",
}


def load_builtin(name: str) -> "Dataset":
    return getattr(import_module(f"lvexplorer.data.builtin.{name}"), name)()
