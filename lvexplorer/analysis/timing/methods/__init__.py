"""The registration methods by name. Importing this loads none of them."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lvexplorer.analysis.timing.methods.method import Method

METHODS = {
    "quantile": f"{__name__}.quantiles:ByQuantiles",
    "local_variation": f"{__name__}.papers:ByLocalVariation",
    "pairwise": f"{__name__}.papers:ByPairs",
    "fisher_rao": f"{__name__}.papers:ByKarcherMeans",
}


def method_named(name: str) -> "Method":
    return resolve_name(METHODS[name])()
