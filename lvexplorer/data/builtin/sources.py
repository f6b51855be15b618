"""The public files behind the built-in datasets, each pinned to a commit and a checksum."""

from dataclasses import dataclass
from pathlib import PurePosixPath


@dataclass(frozen=True)
class Source:
    """A file in a public GitHub repository."""

    repository: str
    commit: str
    path: str
    sha256: str

    @property
    def name(self) -> str:
        return PurePosixPath(self.path).name

    @property
    def url(self) -> str:
        return f"https://raw.githubusercontent.com/{self.repository}/{self.commit}/{self.path}"


UK_CASES = Source(
    "ai4ci/ukc19",
    "94627432bb46b27b02b6f0b8870a9991cd85cdb8",
    "data/ltla_cases.rda",
    "f626fe75e703a8c7181c936df7e7a8cdfcebda6380c33f67e29348f86ea9fedc",
)
UK_ROADS = Source(
    "JonMinton/3d_city_map",
    "237f4619151de6c1eb978afebc00e6f82905c094",
    "data/shapefiles/major-roads-link-network-2013.zip",
    "3748b8b5891d07ddc0a2230971785770c37aecb3a5db4b405e60d27a03b7736e",
)
UK_COMMUTING = Source(
    "chrism0dwk/covid19uk",
    "bd5ca69df5f2dd7b6e62ab8a78ed55a5ef8fcfd3",
    "data/mergedflows.csv",
    "b594022edeee1cf5c6afa32d5d00e817f839f7329972cae305f4031c470ac8e2",
)
SPAIN_CASES = Source(
    "Lemoncode/d3js-example-layouts",
    "4af013f615ec132784fd9da84d42ed9a4331387e",
    "datos/casos_tecnica_provincia.csv",
    "3c128d9a32b2633eb19ecd9c8641744e2eda3639e3597dd9aeab219a963dff43",
)
SPAIN_PROVINCES = Source(
    "codeforgermany/click_that_hood",
    "48ba05ad4c6969e3b3c25735492169227ae411f1",
    "public/data/spain-provinces.geojson",
    "562f0fe9329dcc575828454e994979732fe5dd5be5b470081e010885345b47de",
)
SCOTLAND_TESTS = Source(
    "prathibapradeep/phs_covid",
    "cd00dd5b7dd6af2b0e6a938958ada040760ce26a",
    "raw_data/trend_ca_20211008.csv",
    "1bf77c54cf21720589262a6508c1223d516fdfc0d7ea1502de42042f5b28207a",
)
