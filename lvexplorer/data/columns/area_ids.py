"""The one pairing of ids that the evidence supports, or what to ask the user."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from lvexplorer.data.columns.chance import Objection, refutes, weighed_matches
from lvexplorer.data.columns.matching import HEADER, Match, Search, matches, renamed
from lvexplorer.data.columns.near_misses import NEAREST, likeliest, missed_pairs, offer, shown_pairs
from lvexplorer.data.ids import IdLookup, as_text
from lvexplorer.data.limits import MAX_AREAS, MIN_AREAS
from lvexplorer.data.maps.shapes import Shapes
from lvexplorer.data.notes import Aside, counted, listed, quoted
from lvexplorer.data.questions import Answer, Question, UnsettledError, as_arguments, query
from lvexplorer.data.tables.dates import is_date
from lvexplorer.data.tables.table import Labels, Table
from lvexplorer.errors import InputError

_CODE_AND_NAME = re.compile(r"(?P<code>\d{2,})(?: ?[-–:] ?| )(?P<name>[^\W\d_].*)")
_RIVAL = 0.9  # A match this close to the best is another reading, if it disagrees.
_WHICH_COLUMNS = "Which columns name the same areas in the table and on the map?"

Aliases = Mapping[str, str] | str | None


def with_codes_split(table: Table, shapes: Shapes, notes: list[str]) -> Table:
    """Brazil's TabNet, among others, writes "110001 Alta Floresta". A map has either the code or the name."""
    middle = table.cells.iloc[len(table.cells) // 2]
    for column in [column for column, cell in enumerate(middle) if _CODE_AND_NAME.fullmatch(as_text(cell))]:
        codes, cells = table.distinct(column)
        found = [_CODE_AND_NAME.fullmatch(as_text(cell)) for cell in cells]
        parts = {
            part: [each[part] if each else cell for each, cell in zip(found, cells, strict=True)]
            for part in ("code", "name")
        }
        whole, *split = (
            max((match.matched for match in matches({column: Labels(codes, each)}, shapes.lookups)), default=0)
            for each in (cells, *parts.values())
        )
        if max(split) >= max(MIN_AREAS, 2 * whole, min(len(cells), len(shapes.geometry)) / 2) and not any(
            map(is_date, cells)
        ):
            name = table.name(column)
            for part, texts in parts.items():
                table = table.with_column(f"{name} {part}", np.array(texts, object)[codes])
            notes.append(Aside(f"{table.source}: split column {quoted(name)} into its codes and its names."))
    return table


def best_match(search: Search, aliases: Aliases, notes: list[str]) -> Match:
    """The one reading that fits. Otherwise the error lists the candidates, or the nearest misses."""
    search = _without_prefix(search, notes)
    if aliases:
        search = _with_aliases(search, aliases, notes)
    found, objections = weighed_matches(search)
    if not found or (search.is_poor(found[0]) and not _is_insisted_on(search, found[0])):
        raise _mismatch(search, found, objections, aliases)
    best = found[0]
    rivals = [match for match in found[1:] if _is_rival(search, match, best)]
    if rivals:
        readings = sorted([best, *rivals[:5]], key=lambda match: search.is_numeric(match.column))
        raise UnsettledError(
            f"{search.table.source} can be matched to {search.shapes.table.source} in more than one way. Pass "
            f"{'; or '.join(as_arguments(search.options(each.column, each.area_column)) for each in readings)}.",
            Question(_WHICH_COLUMNS, _answers(search, readings)),
        )
    if best in objections:
        notes.append(f"{search.table.source}: {objections[best].text} Check that they name the same areas.")
    elif aliases is None or isinstance(aliases, Mapping):
        _note_near_misses(search, best, aliases, notes)
    return best


def _is_insisted_on(search: Search, match: Match) -> bool:
    if search.area_column is None or len(search.labels) > 1:
        return False
    elsewhere = weighed_matches(replace(search, area_column=None)).credible
    return not elsewhere or elsewhere[0].matched <= 2 * match.matched


def _is_rival(search: Search, match: Match, best: Match) -> bool:
    """A code and a name that lead to the same areas are one reading."""
    both = (match.areas >= 0) & (best.areas >= 0)
    if match.filled >= _RIVAL * best.filled:
        return not both.any() or bool((match.areas != best.areas)[both].any())
    return search.is_numeric(best.column) and not search.is_numeric(match.column) and refutes(search, match, best)


def _note_near_misses(search: Search, match: Match, aliases: Mapping[str, str] | None, notes: list[str]) -> None:
    if match.matched >= min(match.distinct, len(search.shapes.geometry)) or search.is_numeric(match.column):
        return
    _, pairs = missed_pairs(search.labels[match.column].cells, search.shapes.table.cells[match.area_column])
    if pairs:
        text, question = offer(pairs, {}, aliases or {})
        question = replace(question, answers={**question.answers, "No, leave them out": {"aliases": aliases or {}}})
        notes.append(
            query(f"{search.table.source}: some ids that were left out resemble areas with no curve. {text}", question)
        )


def _without_prefix(search: Search, notes: list[str]) -> Search:
    """R puts an X before a heading that starts with a digit."""
    cells = search.labels[HEADER].cells if HEADER in search.labels else []
    prefixed = {text: text[1:] for text in map(as_text, cells) if re.fullmatch(r"X\d+", text)}
    if len(prefixed) < max(MIN_AREAS, len(cells) / 2) or search.matches():
        return search
    if list(prefixed) == [f"X{number + 1}" for number in range(len(prefixed))]:
        return search  # These are R's names for columns that had none.
    notes.append(Aside(f"{search.table.source}: dropped the X before each id, as in {quoted(next(iter(prefixed)))}."))
    return replace(search, labels={HEADER: renamed(search.labels[HEADER], prefixed)})


def _with_aliases(search: Search, aliases: Mapping[str, str] | str, notes: list[str]) -> Search:
    table, areas = search.table, search.shapes.table
    if isinstance(aliases, str):
        if (nearly := likeliest(search, search.labels)) is None:
            notes.append(Aside(f'{table.source}: no names nearly match, so aliases="{NEAREST}" had no effect.'))
            return search
        column, area_column, pairs = nearly
        notes.append(
            f"{table.source}: matched {counted(len(pairs), 'name')} to the nearest on the map, as asked. The least "
            f"alike come first: {shown_pairs(pairs, len(pairs))}."
        )
        return replace(search, labels={column: renamed(search.labels[column], pairs)}, area_column=area_column)
    pairs = {as_text(name): as_text(target) for name, target in aliases.items()}
    ours = [IdLookup(cells) for _, cells in search.labels.values() if len(cells) <= 5 * MAX_AREAS]
    theirs = [IdLookup(areas.cells[column]) for column in areas.cells]
    for name, target in pairs.items():
        for text, lookups, source in ((name, ours, table.source), (target, theirs, areas.source)):
            if all(lookup.position(text) < 0 for lookup in lookups):
                raise InputError(
                    f"{source} has no id {quoted(text)}. In aliases=, give the table's name first and the map's second."
                )
    notes.append(Aside(f"{table.source}: matched {shown_pairs(pairs, len(pairs))}, as asked."))
    return replace(search, labels={column: renamed(labels, pairs) for column, labels in search.labels.items()})


def _answers(search: Search, found: list[Match]) -> dict[str, Answer]:
    return {
        (
            f"{'The headings' if match.column == HEADER else search.table.described(match.column)} with the map's "
            f"{search.shapes.table.described(match.area_column)}: {match.matched:,} of {match.distinct:,} match"
        ): search.options(match.column, match.area_column)
        for match in found
    }


def _mismatch(
    search: Search, found: list[Match], objections: Mapping[Match, Objection], aliases: Aliases
) -> UnsettledError:
    table, areas, chosen = search.table, search.shapes.table, search.area_column
    if chosen is None:
        target = f"any column of {areas.source} ({listed(areas.names, 10)})"
    else:
        target = (
            f"column {quoted(areas.name(chosen))} of {areas.source} ({listed(map(as_text, areas.cells[chosen]), 3)})"
        )
    reasons = list(dict.fromkeys(objection.text for objection in objections.values()))
    if len(search.labels) == 1 and reasons:
        problem = "the ids cannot be trusted"
    elif len(search.labels) == 1:
        cells = [cell for _, cells in search.labels.values() for cell in cells if cell is not None]
        amount = f"only {found[0].matched:,} of its {len(cells):,} ids" if found else f"none of its {len(cells):,} ids"
        problem = f"{amount} ({listed(map(as_text, cells), 3)}) {'are' if found else 'is'} in {target}"
    else:
        problem = f"none of its columns ({listed(map(table.name, search.labels), 10)}) matches {target}"
    message = " ".join([f"{table.source}: {problem}.", *reasons[:2]])

    free = search.widened()
    anywhere = weighed_matches(free).credible
    if anywhere and not search.is_poor(best := anywhere[0]):
        share = f"all {best.matched:,}" if best.matched >= best.distinct else f"{best.matched:,} of {best.distinct:,}"
        return UnsettledError(
            f"{message} Column {quoted(areas.name(best.area_column))} matches {share}: pass "
            f"{as_arguments(search.options(best.column, best.area_column))}.",
            Question(_WHICH_COLUMNS, _answers(search, anywhere[:3])),
        )
    if aliases != NEAREST and (nearly := likeliest(free, free.labels)):
        column, area_column, pairs = nearly
        own = "the header" if column == HEADER else f"column {quoted(table.name(column))}"
        text, question = offer(
            pairs, search.options(column, area_column), aliases if isinstance(aliases, Mapping) else {}
        )
        which = f"The likeliest pair is {own} and the map's {quoted(areas.name(area_column))}."
        ids = [as_text(cell) for cell in renamed(free.labels[column], pairs).cells]
        positions = IdLookup(areas.cells[area_column]).positions(ids)
        if left := [each for each, at in zip(ids, positions, strict=True) if each and at < 0]:
            text += f" That leaves out {counted(len(left), 'id')} ({listed(left)}), unless you pair those too."
        return UnsettledError(f"{message} {which} {text}", question)
    if clash := next((match for match, objection in objections.items() if objection.is_of_names), None):
        return UnsettledError(
            f"{table.source} and {areas.source} seem to describe different places. {objections[clash].text} Give the "
            "map that belongs to this table. Only if these are other names for the same areas, insist with "
            f"{as_arguments(search.options(clash.column, clash.area_column))}.",
            Question(
                f"The table and the map seem to describe different places. {objections[clash].text} If this is the "
                "wrong map, go back and choose another.",
                {"They are other names for the same areas": search.options(clash.column, clash.area_column)},
            ),
        )
    # A few names in common may be all the overlap there is, but a few numbers are likely to be chance.
    partly = [match for match in anywhere if match.matched >= MIN_AREAS and not free.is_numeric(match.column)][:3]
    if partly:
        best = partly[0]
        return UnsettledError(
            f"{message} Column {quoted(areas.name(best.area_column))} matches {best.matched:,} of {best.distinct:,}: "
            f"to keep only those, pass {as_arguments(search.options(best.column, best.area_column))}.",
            Question("Few areas match. Which columns name the same areas?", _answers(search, partly)),
        )
    return UnsettledError(
        f"{message} Check that both files describe the same areas. Then name the columns with id= and area_id=, or "
        "pair the table's names with the map's in aliases=."
    )
