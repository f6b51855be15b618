"""`read_dataset`: from a table of curves and a map to a `Dataset`."""

import inspect
import os
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from functools import partial
from typing import Any, Literal, TypeVar

import pandas as pd

from lvexplorer.checks import check_choice
from lvexplorer.data.columns.layout import Choices, find_layout
from lvexplorer.data.dataset import Dataset, like_curves, made_by
from lvexplorer.data.kinds import COUNTS, kind_note, named_kind
from lvexplorer.data.maps.shapes import MapOptions, read_shapes
from lvexplorer.data.notes import Aside, problems_first, quoted, warn_of
from lvexplorer.data.questions import as_arguments
from lvexplorer.data.reading.attributes import labelled_areas
from lvexplorer.data.reading.covariate_files import read_covariates
from lvexplorer.data.reading.pairs import read_pairs
from lvexplorer.data.reading.strata import plain_where, select_rows
from lvexplorer.data.reading.values import Reading, read_values
from lvexplorer.data.tables.files import expanded
from lvexplorer.data.tables.table import Dialect, Table, read_table
from lvexplorer.errors import InputError
from lvexplorer.faces import face_of, record_of
from lvexplorer.progress import working_on

Source = Any
"""A path, a DataFrame or a GeoDataFrame."""

Options = TypeVar("Options", Choices, Dialect, MapOptions)

_TABLES, _NAMED_TABLES = ("curves", "areas", "covariate_table"), ("distances", "flows")


def read_dataset(
    curves: Source,
    areas: Source = None,
    *,
    id: str | None = None,
    time: str | Sequence[str] | None = None,
    value: str | None = None,
    area_id: str | None = None,
    where: Mapping[str, Any] | None = None,
    count_rows: bool = False,
    aliases: Mapping[str, str] | str | None = None,
    outcomes: Sequence[str] | None = None,
    trials: str | None = None,
    region: str | Literal[False] | None = None,
    area_name: str | None = None,
    population: str | None = None,
    covariates: Sequence[str] | None = None,
    covariate_table: Source = None,
    longitude: str | None = None,
    latitude: str | None = None,
    kind: str | None = None,
    cumulative: bool = False,
    start: Any = None,
    end: Any = None,
    duplicates: str = "error",
    gaps: str = "keep",
    distances: Mapping[str, Source] | None = None,
    flows: Mapping[str, Source] | None = None,
    weeks: str | None = None,
    time_format: str | None = None,
    time_unit: str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    layer: str | None = None,
    crs: Any = None,
    name: str | None = None,
    simulated: bool = False,
    warn: bool = True,
) -> Dataset:
    """Read curves and a map as they were downloaded or saved. Whatever is guessed, mended or left out is in `notes`.

    Parameters
    ----------
    curves
        CSV, TSV, xlsx, Stata or Parquet, perhaps compressed, or a DataFrame: long, or wide with the times across or
        down.
    areas
        GeoJSON, TopoJSON, Shapefile or GeoPackage, a GeoDataFrame, or a table with longitudes and latitudes.
        Leave it out if `curves` has those two columns itself.
    id, time, value, area_id
        The curves' columns, and the areas' column with the same ids. Each is inferred if only one reading fits.
        `time` may list several, as in ["YEAR", "WEEK"].
    where
        The rows to keep, as in {"age": "total"}. A list of values adds them up.
    count_rows
        Each row is one case.
    aliases
        The map's name for each id that the table spells differently, as in {"Kyoto": "Kyoto Fu"}; or "nearest",
        to accept the near misses that an error or a note has listed.
    outcomes, trials
        For `fit_car`, in a long table: further columns of counts, and the column of trials.
    region, area_name, population, longitude, latitude
        Other columns of the areas. Without a region, or with region=False, the borders are those between areas.
    covariates, covariate_table
        For `explain`: columns of either file; and a table with a column of area ids, which gives the columns that
        are named, or else all of its own.
    kind
        "counts", "rates" or "measurements". If it is not given, it is inferred, with a note.
    cumulative
        The values are running totals.
    start, end
        The first and last time to keep. A period, as in "March 2020" or "2020-W10", is kept whole.
    duplicates
        "sum" adds up the rows that share an area and a time, and warns if they do not look like parts of one
        count. "drop" keeps one of each set of exact copies.
    gaps
        "zero" reads missing values as zeros, for tables that omit the days without cases.
    distances, flows
        Your own tables by name, square or long.
    weeks
        "iso"; "mmwr" for the CDC's weeks, which start on a Sunday; or "stata". A week is dated by its first day.
    time_format
        For times in any other form, in `strptime`'s codes, as in "%d%m%y".
    time_unit
        What times that are plain numbers count: "hours", "days", "weeks", "months", "quarters", "years" or "unknown".
    dayfirst, decimal, encoding, sheet, layer, crs
        Needed only when an error or a note asks for them.
    name, simulated
        What to call the data, if not by the file's name; and whether to label them as simulated wherever they appear.
    warn
        Whether to raise one `DataWarning` if there are any notes.

    Returns
    -------
    Dataset
        The curves of the areas that are in both. Input that cannot be used raises `InputError`, with the remedy.

    Examples
    --------
    >>> import lvexplorer as lv
    >>> example = lv.datasets.simulated_uk()
    >>> example.curves.stack().rename("cases").to_csv("cases.csv")
    >>> data = lv.read_dataset("cases.csv", example.areas, start="2020-04-01", end="2020-04-30", warn=False)
    >>> data.value_name, data.curves.shape
    ('cases', (380, 30))
    """
    arguments = dict(locals())
    check_choice("duplicates", duplicates, ("error", "sum", "drop"))
    check_choice("gaps", gaps, ("keep", "zero"))
    for option in _NAMED_TABLES:
        if not isinstance(arguments[option], Mapping | None):
            raise InputError(f'{option} must map names to tables, as in {option}={{"rail": "rail.csv"}}.')
    if isinstance(covariates, pd.DataFrame | pd.Series | os.PathLike):
        raise InputError("covariates= takes the names of columns. Give a table of them as covariate_table=.")
    if count_rows and (cumulative or outcomes):
        raise InputError("Rows are being counted, so there are no running totals or outcomes. Leave those options out.")
    with working_on("Reading the data"):
        notes: list[str] = []
        table, kept = select_rows(curves_table(curves, arguments, notes), where, notes)
        shapes = read_shapes(areas, table, from_arguments(MapOptions, arguments), notes)
        if areas is None:
            area_id = area_id or id
        others = [outcomes] if isinstance(outcomes, str) else list(outcomes or ())
        value = others[0] if value is None and others else value
        others = [column for column in others if column != value]
        layout = find_layout(table, shapes, Choices(id, time, value, area_id, trials, count_rows, aliases), notes)
        columns = layout.options(shapes)
        if inferred := [as_arguments({option: name}) for option, name in columns.items() if arguments[option] is None]:
            notes.append(Aside(f"Inferred {', '.join(inferred)}."))
        labels = {"name": area_name, "region": region, "population": population}
        frame = labelled_areas(shapes, layout, labels, notes, is_prepared=isinstance(areas, pd.DataFrame))

        if (others or trials) and not layout.is_long:
            raise InputError(
                f"{table.source} is wide, so it holds one outcome. For outcomes= or trials=, give a long table."
            )
        reading = Reading(start, end, cumulative, duplicates, kept, gaps == "zero")
        values, as_reported = read_values(layout, frame, reading, notes)
        further = {
            column: read_values(replace(layout, values=[layout.table.find(option, column)]), frame, reading, notes)[0]
            for option, column in [
                *(("outcomes", column) for column in others),
                *([("trials", trials)] if trials else []),
            ]
        }
        for column, counts in further.items():
            if counts.isna().all(axis=None):
                raise InputError(
                    f"{table.source}: column {quoted(column)} holds no numbers. Fill it in, or do not name it."
                )
        if time_unit is not None and isinstance(values.columns, pd.DatetimeIndex):
            notes.append(f"{table.source}: the times are dates, so time_unit= had no effect.")
        notes = list(dict.fromkeys(notes))  # Every column meets the same unmatched rows.

        pairs = partial(read_pairs, shapes, layout.match.area_column, list(frame.index), table.dialect, notes)
        own_distances = {label: pairs(label, source, is_flow=False) for label, source in (distances or {}).items()}
        own_flows = {label: pairs(label, source, is_flow=True) for label, source in (flows or {}).items()}
        named = [covariates] if isinstance(covariates, str) else list(covariates or ())
        further_columns = read_covariates(named, covariate_table, shapes, layout, frame.index, notes)
        value_name = layout.measure or str(columns.get("value", "cases" if count_rows else "values"))
        data = Dataset(
            values,
            frame,
            outcomes={column: further[column] for column in others},
            trials=further[trials] if trials else None,
            covariates=further_columns[further_columns.index.isin(values.index)] if further_columns.shape[1] else None,
            distances=own_distances,
            flows=own_flows,
            name=name or ("Your data" if isinstance(curves, pd.DataFrame) else table.source),
            value_name=f"new {value_name}" if cumulative else value_name,
            kind=kind or (None if cumulative or count_rows else named_kind(value_name)),
            simulated=simulated,
            notes=notes,
            warn=False,
        )
        record = record_of(data)
        is_plain = record.kind == COUNTS and not record.notes  # A clean table of counts has no note, and so no warning.
        notes = problems_first([*record.notes, *([] if kind or is_plain else [kind_note(record.kind)])])
        as_reported = like_curves(record.curves, as_reported)
        data = face_of(Dataset, replace(record, notes=notes, as_reported=as_reported, time_source=layout.time_source))
        if code := _reading_code({**arguments, **columns, "where": plain_where(kept) or None, "warn": True}):
            made_by(data, code)
    if warn:
        warn_of(data.notes, data.name, "data.notes")
    return data


def from_arguments(kind: type[Options], arguments: Mapping[str, Any]) -> Options:
    """From those arguments of `read_dataset` that bear its fields' names."""
    return kind(**{field.name: arguments[field.name] for field in fields(kind) if field.name in arguments})


def curves_table(curves: Source, arguments: Mapping[str, Any], notes: list[str]) -> Table:
    """The columns that the arguments name help to find the header."""
    given = [arguments.get(option) for option in ("id", "time", "value")]
    names = [name for each in given for name in (each if isinstance(each, list | tuple) else [each])]
    names = [name for name in names if name is not None]
    return read_table(curves, "curves", from_arguments(Dialect, arguments), notes, names)


def _reading_code(arguments: dict[str, Any]) -> str | None:
    """A call of `read_dataset` that works from any folder. None if a table came from memory."""
    tables = [arguments[option] for option in _TABLES]
    tables += [table for option in _NAMED_TABLES for table in (arguments[option] or {}).values()]
    if not all(isinstance(table, str | os.PathLike | None) for table in tables):
        return None

    def literal(option: str, value: Any) -> Any:
        if isinstance(value, Mapping):
            return {str(label): literal(option, each) for label, each in value.items()}
        if option in _TABLES + _NAMED_TABLES:
            return str(expanded(value).absolute())
        if isinstance(value, list | tuple):
            return list(map(str, value))
        return value if type(value) in (bool, int, float) else str(value)

    lines = [
        f"    {'' if option in ('curves', 'areas') else f'{option}='}{literal(option, arguments[option])!r},\n"
        for option, parameter in inspect.signature(read_dataset).parameters.items()
        if arguments[option] is not None and arguments[option] != parameter.default
    ]
    return f"lv.read_dataset(\n{''.join(lines)})"
