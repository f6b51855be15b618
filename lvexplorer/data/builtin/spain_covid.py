"""Covid-19 in Spain's provinces."""

import geopandas as gpd
import pandas as pd

from lvexplorer.data.builtin.download import fetch
from lvexplorer.data.builtin.sources import SPAIN_CASES, SPAIN_PROVINCES
from lvexplorer.data.dataset import Dataset, made_by
from lvexplorer.data.notes import Credit

# ISO 3166-2 codes, in the order of the INE's province numbers from 01.
_ISO_CODES = (
    "VI AB A AL AV BA PM B BU CC CA CS CR CO C CU GI GR GU SS H HU J LE L LO "
    "LU M MA MU NA OR O P GC PO SA TF S SG SE SO T TE TO V VA BI ZA Z CE ML"
)
# In the order of the map's own cod_ccaa, which is not the INE's.
_COMMUNITIES = (
    "Andalucía", "Aragón", "Illes Balears", "Canarias", "Cantabria", "Castilla-La Mancha", "Castilla y León",
    "Cataluña", "Ceuta", "Extremadura", "Galicia", "La Rioja", "Madrid", "Melilla", "Murcia", "Navarra",
    "País Vasco", "Asturias", "Comunitat Valenciana",
)  # fmt: skip


def spain_covid() -> Dataset:
    """Daily Covid-19 cases in Spain's 52 provinces, from February to October 2020. The first call downloads 2 MB.

    Returns
    -------
    Dataset
        By ISO 3166-2 code, with the autonomous communities as regions.

    Examples
    --------
    >>> import lvexplorer as lv
    >>> lv.datasets.spain_covid().curves.shape
    (52, 274)
    """
    cases, provinces = fetch([SPAIN_CASES, SPAIN_PROVINCES])
    rows = pd.read_csv(cases, keep_default_na=False, parse_dates=["fecha"])  # "NA" is Navarra.
    counts = rows.pivot(index="provincia_iso", columns="fecha", values="num_casos").loc[:, "2020-02-01":"2020-10-31"]
    shapes = gpd.read_file(provinces, columns=["cod_prov", "name", "cod_ccaa"]).sort_values("cod_prov")
    shapes["region"] = [_COMMUNITIES[int(code) - 1] for code in shapes["cod_ccaa"]]
    shapes.index = pd.Index([_ISO_CODES.split()[int(code) - 1] for code in shapes["cod_prov"]])
    notes = [
        Credit("Cases: Instituto de Salud Carlos III. Boundaries: click_that_hood."),
        f"{counts.loc['NC'].sum():,.0f} cases with no known province are left out.",
    ]
    data = Dataset(
        counts.loc[shapes.index], shapes, name="Spain Covid-19, 2020", value_name="cases", notes=notes, warn=False
    )
    return made_by(data, "lv.datasets.spain_covid()")
