"""What to tell a user whose rows repeat: the one remedy that gives a right number, or why a sum is wrong."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lvexplorer.data.columns.case_lists import COUNT_ROWS, offer_to_count
from lvexplorer.data.columns.contents import grouped
from lvexplorer.data.notes import counted, quoted
from lvexplorer.data.questions import Answer, Question, UnsettledError, as_arguments, query
from lvexplorer.data.reading.repeats import Diagnosis, Finding, Rest, Rows, diagnose, looks_like_cases
from lvexplorer.data.reading.strata import Kind, Where, plain_where
from lvexplorer.data.vocabulary import Meaning

_MOST_ANSWERS = 30


def refusal(rows: Rows, where: Where, first_repeat: str) -> UnsettledError:
    """`first_repeat` names the place of one."""
    source = rows.table.source
    if looks_like_cases(rows):
        otherwise = f"Column {quoted(rows.value_name)} does not look like a count, so leave out any value=."
        return offer_to_count(source, len(rows.keys), "" if (rows.values == 1).all() else otherwise)
    diagnosis = diagnose(rows)
    sentences = [first_repeat]
    if diagnosis.findings:
        sentences.append(f"The rows differ in {'; and in '.join(map(str, diagnosis.findings))}.")
    advice, question = _advice(diagnosis, where, rows)
    return UnsettledError(" ".join([*sentences, advice]), question)


def _advice(diagnosis: Diagnosis, where: Where, rows: Rows) -> tuple[str, Question | None]:
    remedy, total, findings = diagnosis.remedy(where), diagnosis.left.total, diagnosis.findings
    question = _question(findings[0], where) if findings else None
    still = "Other rows repeat too" if findings else "No column tells them apart"
    if diagnosis.rest is Rest.HOLD_TOTAL:
        return f"{still}, and one of each set equals the sum of the rest. Remove those totals from the file.", question
    if diagnosis.rest is Rest.RATES:
        problem = f"{still}, and rates or measurements cannot be added up."
        return f"{problem} Keep one row, or their mean, in the file.", question
    if diagnosis.rest is Rest.UNKNOWN:
        remedy = {**diagnosis.remedy(where, is_summing=True), "duplicates": "sum"}
        answers: dict[str, Answer] = {f"Yes, add them up ({total} in all)": remedy}
        advice = (
            f"{still}. If they are separate parts of one count, pass {as_arguments(remedy)}, which gives {total} in "
            "all. If some correct others, remove those from the file."
        )
        if not Meaning.COUNT.fits(rows.value_name) and rows.is_long and not findings:
            advice, answers = f"{advice} If each row is one case, pass count_rows=True.", answers | COUNT_ROWS
        text = "Some rows share an area and a time. Are they separate parts of one count? If not, remove the extras."
        return advice, question or Question(text, answers)
    if diagnosis.rest is Rest.COPIES:
        text = "Some rows are exact copies of others. Should each count once?"
        return (
            f"{'Some' if findings else 'The'} rows are exact copies. To count each once, pass {as_arguments(remedy)}, "
            f"which gives {total} in all.",
            question or Question(text, {f"Yes, count each once ({total} in all)": remedy}),
        )
    kinds = {finding.verdict.kind for finding in findings}
    if kinds & {Kind.UNLIKE, Kind.RATES, Kind.OVERLAPPING}:
        return f"They cannot be added up. Choose one, as in {as_arguments(remedy)}.", question
    if Kind.UNKNOWN in kinds:
        lead, other = "Choose one, as in", " Only if they are separate parts of one count, list them all in where=."
    elif Kind.NEAR_TOTAL in kinds:
        lead, other = "If it is their total, pass", " If it is only the largest part, list them all in where=."
    else:
        lead, other = "Pass", " where= can keep any of the others instead."
    outcome = "" if Meaning.RATE.fits(rows.value_name) else f", which gives {total} in all"
    return f"{lead} {as_arguments(remedy)}{outcome}.{other}", question


def _question(finding: Finding, where: Where) -> Question:
    """About one column. If others matter too, their turn comes next."""
    kind, kept = finding.verdict.kind, finding.verdict.kept

    def choice(label: str, levels: list[str]) -> tuple[str, Answer]:
        amount = "" if kind is Kind.RATES else f" ({sum(finding.amounts[level] for level in levels):,.10g} in all)"
        return label + amount, {"where": plain_where({**where, finding.name: levels})}

    first = {Kind.TOTAL: f"The total, {quoted(kept[0])}", Kind.SUBTOTALS: "Each case once"}.get(
        kind, "All, added up" if len(kept) > 1 else quoted(kept[0])
    )
    singles = [choice(quoted(level), [level]) for level in list(finding.amounts)[:_MOST_ANSWERS] if [level] != kept]
    if kind in (Kind.NEAR_TOTAL, Kind.UNKNOWN):
        singles.append(choice("All, added up", list(finding.amounts)))
    caution = " Add them up only if they are separate parts of one count." if kind is Kind.UNKNOWN else ""
    reason = f" Of these, {finding.verdict.reason}." if kind in (Kind.TOTAL, Kind.NEAR_TOTAL, Kind.SUBTOTALS) else ""
    text = f"Each area and time has a row for each {quoted(finding.name)}.{reason} Which should be timed?{caution}"
    return Question(text, dict([choice(first, kept), *singles]))


def note_on_sum(rows: Rows, where: Where, *, is_summing: bool) -> str:
    """The user asked for a sum. It warns, with both totals, where that is likely to be wrong."""
    repeats = counted((np.bincount(grouped(rows.keys)) > 1).sum(), "area-time pair" if rows.is_long else "area")
    done = f"{rows.table.source}: added up the duplicate rows of {repeats}"
    if looks_like_cases(rows) and not (rows.values == 1).all():
        return query(
            f"{done}, which gives {rows.total}. But it looks like a list of {len(rows.keys):,} cases, one to a row, "
            f"and column {quoted(rows.value_name)} does not look like a count. Leave out any value=, and "
            "pass count_rows=True.",
            Question("Is each row one case?", COUNT_ROWS),
        )
    diagnosis = diagnose(replace(rows, is_sum_asked_for=True))
    if diagnosis.can_be_added:
        over = " and ".join(map(str, diagnosis.findings))
        return f"{done}, over {over}." if over else f"{done}."
    reasons = [f"they differ in {finding}" for finding in diagnosis.findings if not finding.can_be_added]
    reasons += {
        Rest.COPIES: ["some are exact copies"],
        Rest.HOLD_TOTAL: ["one of each set equals the sum of the rest"],
        Rest.RATES: ["the values look like rates or measurements"],
    }.get(diagnosis.rest, [])
    warning = f"{done}, which gives {rows.total} in all and is probably wrong, because {'; and '.join(reasons)}."
    if diagnosis.rest is Rest.HOLD_TOTAL:
        return f"{warning} Without those totals it is {diagnosis.left.total}: remove them from the file."
    if diagnosis.rest is Rest.RATES:
        once = rows.keeping(~pd.Series(rows.keys).duplicated().to_numpy())
        return f"{warning} The first row of each gives {once.total}. Keep one row, or their mean, in the file."
    remedy = diagnosis.remedy(where, is_summing=is_summing)
    return f"{warning} With {as_arguments(remedy)} it is {diagnosis.left.total}."
