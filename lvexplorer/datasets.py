"""The built-in datasets."""

from lvexplorer.data.builtin.fallback import uk_covid_or_simulated
from lvexplorer.data.builtin.simulated_uk import simulated_uk
from lvexplorer.data.builtin.uk_covid import uk_covid

__all__ = ["simulated_uk", "uk_covid", "uk_covid_or_simulated"]
