"""The command-line flags that stand for the arguments of `read_dataset`, `register`, `womble` and the models."""

import argparse
import json
import re
from typing import Any

from lvexplorer import defaults
from lvexplorer.analysis.timing.methods import METHODS
from lvexplorer.platforms import shell_word


def _level_or_word(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _number_or_word(text: str) -> int | str:
    return int(text) if text.lstrip("-").isdigit() else text


class _NamedFiles(argparse.Action):
    def __call__(
        self, parser: argparse.ArgumentParser, namespace: argparse.Namespace, value: Any, _: str | None = None
    ) -> None:
        name, equals, path = value.partition("=")
        if not (name and equals and path):
            parser.error(f"--{self.dest} takes NAME=FILE, as in rail=rail.csv")
        setattr(namespace, self.dest, {**(getattr(namespace, self.dest) or {}), name: path})


class _Conditions(argparse.Action):
    def __call__(
        self, parser: argparse.ArgumentParser, namespace: argparse.Namespace, value: Any, _: str | None = None
    ) -> None:
        column, equals, level = value.partition("=")
        if not (column and equals):
            parser.error("--where takes COLUMN=VALUE, as in age=total")
        earlier = namespace.where or {}
        namespace.where = {**earlier, column: [*earlier.get(column, []), level]}


class _Aliases(argparse.Action):
    def __call__(
        self, parser: argparse.ArgumentParser, namespace: argparse.Namespace, value: Any, _: str | None = None
    ) -> None:
        name, equals, target = value.partition("=")
        if isinstance(namespace.aliases, str) or (namespace.aliases and not equals):
            parser.error("--aliases takes either nearest, or pairs such as 'Kyoto=Kyoto Fu'")
        namespace.aliases = {**(namespace.aliases or {}), name: target} if equals else value


_COLUMN = {"metavar": "COLUMN"}
FLAGS: dict[str, dict[str, dict[str, Any]]] = {
    "reading": {
        "id": {**_COLUMN, "help": "the curves' area ids (inferred if only one reading fits, as are the next three)"},
        "time": {**_COLUMN, "action": "append", "help": "the curves' times; repeat it for a year and a week"},
        "value": {**_COLUMN, "help": "the curves' values"},
        "outcomes": {**_COLUMN, "action": "append", "help": "a further column of counts; may be repeated"},
        "trials": {**_COLUMN, "help": "the number of trials behind the counts"},
        "area_id": {**_COLUMN, "help": "the areas' ids"},
        "where": {
            "action": _Conditions,
            "metavar": "COLUMN=VALUE",
            "help": "keep these rows, as in age=total; repeat a column to add its values up",
        },
        "count_rows": {"action": "store_true", "help": "each row is one case"},
        "aliases": {
            "action": _Aliases,
            "metavar": "ID=NAME",
            "help": "the map's name for one of the table's ids; may be repeated. `nearest` accepts the near misses",
        },
        "region": {**_COLUMN, "help": "the areas' regions, whose borders are tested"},
        "area_name": {**_COLUMN, "help": "the areas' names"},
        "population": {**_COLUMN, "help": "the areas' populations"},
        "covariates": {
            **_COLUMN,
            "action": "append",
            "help": "a column of either file, for --explain; may be repeated",
        },
        "covariate_table": {"metavar": "FILE", "help": "a table of covariates, with a column of area ids"},
        "longitude": {**_COLUMN, "help": "for areas given as points"},
        "latitude": {**_COLUMN, "help": "for areas given as points"},
        "kind": {"choices": ["counts", "rates", "measurements"], "help": "what the values are (default: inferred)"},
        "cumulative": {"action": "store_true", "help": "the values are running totals"},
        "start": {"metavar": "TIME", "help": "the first time to keep, as in 2020-03-01"},
        "end": {"metavar": "TIME", "help": "the last time to keep"},
        "duplicates": {
            "choices": ["error", "sum", "drop"],
            "help": "what to do with rows that share an area and a time",
        },
        "gaps": {"choices": ["keep", "zero"], "help": "what a missing value means"},
        "distances": {"action": _NamedFiles, "metavar": "NAME=FILE", "help": "your own distances; may be repeated"},
        "flows": {"action": _NamedFiles, "metavar": "NAME=FILE", "help": "your own flows; may be repeated"},
        "weeks": {"choices": ["iso", "mmwr", "stata"], "help": "ISO weeks, the CDC's or Stata's"},
        "time_format": {"metavar": "CODES", "help": "for unusual times, in strptime's codes, as in %%d%%m%%y"},
        "time_unit": {"metavar": "UNIT", "help": "what times that are plain numbers count, such as days or weeks"},
        "dayfirst": {"action": argparse.BooleanOptionalAction, "help": "whether 01/02/2020 is 1 February"},
        "decimal": {"metavar": "MARK", "help": "the decimal mark, . or ,"},
        "encoding": {"help": "of text files that are not UTF-8"},
        "sheet": {"help": "of a workbook of curves"},
        "layer": {"help": "of a boundary file, or the sheet of a workbook of positions"},
        "crs": {"help": "the areas' coordinate system, as in EPSG:27700"},
        "simulated": {"action": "store_true", "help": "label the data as simulated"},
    },
    "registering": {
        "wave": {"type": _number_or_word, "help": "a wave's number; or latest, largest (the default), or all (run's)"},
        "min_share": {"type": float, "help": f"of the total, in the smallest wave (default: {defaults.MIN_SHARE})"},
        "metric": {"help": "the distance (default: the dataset's first)"},
        "p": {"type": _number_or_word, "help": "a dimension, or auto, sill_ratio, model_limit or visual"},
        "method": {"help": f"{', '.join(METHODS)} (default: {defaults.APP_METHOD}, but {defaults.METHOD} in run)"},
        "model": {"help": "the variogram: matern, exponential, gaussian or spherical"},
        "spatial": {"action": argparse.BooleanOptionalAction, "help": "spatial or equal weights"},
        "smoothing": {"type": float, "help": "a multiplier on REML's smoothing parameter"},
        "pool": {"action": argparse.BooleanOptionalAction, "help": "let noisy areas borrow from their neighbours"},
        "check_reporting": {
            "action": argparse.BooleanOptionalAction,
            "help": "mend broken reporting, or leave the area out (default: yes)",
        },
        "baseline": {"type": _level_or_word, "help": "the background under the waves: auto, none or a number"},
    },
    "wombling": {
        "seed": {"type": int, "help": f"of the bootstrap or the chains (default: {defaults.SEED})"},
        "n_boot": {"type": int, "help": f"bootstrap draws (default: {defaults.N_BOOT})"},
        "wombling": {"choices": ["nonparametric", "bayesian"], "help": "the method of the border tests"},
        "basis": {"choices": ["pca", "fourier"], "help": "of Bayesian wombling"},
        "components": {
            "type": int,
            "help": f"of Bayesian wombling (default: {defaults.COMPONENTS}), or of a regression",
        },
        "terms": {"type": int, "help": f"Gaussian terms in the border test (default: {defaults.TERMS})"},
    },
    "modelling": {
        "order": {"type": int, "help": "of the CAR model's autoregression: 1 or 2"},
        "prior": {"help": "of the CAR model: leroux or intrinsic"},
        "neighbours": {"type": _number_or_word, "help": "borders, or a number of nearest areas"},
        "weekly": {"action": argparse.BooleanOptionalAction, "help": "whether the CAR model adds days up into weeks"},
        "chains": {"type": int, "help": f"of the CAR model (default: {defaults.CHAINS})"},
        "draws": {"type": int, "help": f"in each chain (default: {defaults.DRAWS})"},
        "warmup": {"type": int, "help": f"in each chain (default: {defaults.WARMUP})"},
        "lags": {"type": int, "help": f"of surface regression (default: {defaults.LAGS})"},
        "differenced": {"action": argparse.BooleanOptionalAction, "help": "whether surface regression fits changes"},
        "on_areas": {"action": argparse.BooleanOptionalAction, "help": "whether curve regression does without a grid"},
        "spectral_window": {"help": "of curve regression: bartlett_hann or blackman_harris"},
        "floor": {"type": float, "help": f"the regressions' least intensity (default: {defaults.FLOOR})"},
    },
}
_NAMES = "|".join(["force", "counts", *(name for flags in FLAGS.values() for name in flags)])


def add_flags(parser: argparse.ArgumentParser) -> None:
    for title, flags in FLAGS.items():
        group = parser.add_argument_group(title)
        for name, options in flags.items():
            group.add_argument(f"--{name.replace('_', '-')}", default=None, **options)
            if name == "region":
                explained = "test the borders between all areas, whatever columns the map has"
                group.add_argument("--no-region", dest=name, action="store_false", default=None, help=explained)


def given_options(parsed: argparse.Namespace) -> dict[str, dict[str, Any]]:
    """By step, only those that the user gave, so that the functions' own defaults apply."""
    return {
        step: {name: vars(parsed)[name] for name in flags if vars(parsed)[name] is not None}
        for step, flags in FLAGS.items()
    }


def in_flags(message: str) -> str:
    """Messages name Python's arguments, as in area_id="code". On the command line, that is --area-id "code"."""

    def flag(found: re.Match) -> str:
        name = found[1].replace("_", "-")
        with_value = f"--{name} " if found[3] else f"--{name}"
        return {"True": f"--{name}", "False": f"--no-{name}"}.get(found[2], with_value)

    parts, decoder = [], json.JSONDecoder()
    while found := re.search(r'(?<![\w"-])(where|aliases|time)=(?=[\[{])', message):
        try:
            value, end = decoder.raw_decode(message, found.end())
        except ValueError:  # It was the user's own text.
            value, end = None, found.end()
        parts += [(message[: found.start()], _repeated_flag(found[1], value))]
        message = message[end:]
    pattern = rf"(?<![\w\"-])({_NAMES})=(True|False)?(?=(\"|-?\d|')?)"
    return "".join(re.sub(pattern, flag, text) + flags for text, flags in [*parts, (message, "")])


def _repeated_flag(name: str, value: Any) -> str:
    """Quoted for a shell, since the values come from a file that anyone may have written."""
    if isinstance(value, dict):
        value = [f"{key}={each}" for key, own in value.items() for each in (own if isinstance(own, list) else [own])]
    words = ["".join(letter if letter.isprintable() else " " for letter in str(each)) for each in value or ()]
    return " ".join(f"--{name} {shell_word(word)}" for word in words) or f"{name}="
