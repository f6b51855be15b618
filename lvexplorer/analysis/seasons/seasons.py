"""`seasons`: when is the season here, and is it moving?"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lvexplorer import defaults
from lvexplorer.analysis import doorway
from lvexplorer.analysis.reporting.mending import reported
from lvexplorer.analysis.seasons.calendar import Cycle, day_of_year, is_coarse, unfit_times, values_in
from lvexplorer.analysis.seasons.doubts import of_the_evidence, of_the_seasons
from lvexplorer.analysis.seasons.single_years import thresholds_table, years_table
from lvexplorer.analysis.seasons.usual import SHOWN, Usual, usual_of
from lvexplorer.analysis.stages import suitable_threads
from lvexplorer.analysis.verdict import Judged, Verdict
from lvexplorer.caching import cached_property
from lvexplorer.checks import check_flag, check_level
from lvexplorer.core.arrays import BoolArray, FloatArray
from lvexplorer.core.reporting.breaks import BACKLOG, CORRECTION, LEVEL, PERIOD
from lvexplorer.core.seasons.circle import YEAR, circular_mean, larger_half
from lvexplorer.core.seasons.dating import PEAK, OwnSeasons, date_seasons
from lvexplorer.core.seasons.evidence import FEWEST_YEARS
from lvexplorer.core.seasons.years import Drift, drift_of, shared_shifts
from lvexplorer.data.dataset import Dataset, checked_dataset
from lvexplorer.data.notes import Aside, counted, problems_first, warn_of
from lvexplorer.data.record import DataRecord
from lvexplorer.data.tables.times import window
from lvexplorer.errors import InputError
from lvexplorer.faces import shown
from lvexplorer.progress import working_on

NO_SEASON, TOO_FEW_YEARS, TWO_SEASONS = "no clear season", "too few whole seasons", "two seasons a year"
_ENDS = {"": 0, "_low": -1, "_high": 1}
_BY_MONTHS = Aside("Each month's value stands at the middle of its month.")
_AS_LABELLED = Aside("Each value stands at the date that labels it. If that starts its period, the days are too early.")
_NO_THRESHOLDS = Aside("The values can be negative, so there are no thresholds of intensity.")


@dataclass(frozen=True, eq=False)
class SeasonsRecord(Judged):
    data: DataRecord
    times: slice
    level: float
    pool: bool
    check_reporting: bool
    cycle: Cycle
    dated: OwnSeasons | None
    main: Usual | None
    second: Usual | None

    presenter = "lvexplorer.presentation.seasons.presenter:SeasonsPresenter"

    @cached_property
    def judged(self) -> Verdict:
        if self.dated is None:
            return Verdict((of_the_evidence(self.cycle),))
        return Verdict(tuple(of_the_seasons(self.data, self.cycle, self.dated.shifts * np.sqrt(self.dated.trust))))

    @cached_property
    def notes(self) -> list[str]:
        notes = [*self.judged.notes, *self._about_mending()]
        if self.judged.has_finding:
            calendar = self.cycle.calendar
            notes += [_BY_MONTHS if calendar.is_by_months else _AS_LABELLED] if is_coarse(calendar.times) else []
            notes += [_NO_THRESHOLDS] if self.cycle.is_signed else []
        return problems_first(notes)

    def _about_mending(self) -> list[str]:
        is_mended = self.check_reporting and not is_coarse(self.cycle.calendar.times)
        breaks = reported(self.data, self.times).breaks if is_mended else []
        found = [each for each in breaks if each.kind in (BACKLOG, CORRECTION, LEVEL, PERIOD)]
        kinds, areas = ", ".join(sorted({each.kind for each in found})), len({each.row for each in found})
        remedy = "check_reporting=False uses it as it is."
        return [f"The reporting of {counted(areas, 'area')} broke, and was allowed for ({kinds}). {remedy}"] * bool(
            found
        )

    @cached_property
    def flags(self) -> np.ndarray:
        is_untried = self.cycle.is_seasonal | (self.cycle.evidence.years < FEWEST_YEARS)
        flags = np.where(is_untried, TOO_FEW_YEARS, NO_SEASON).astype(object)
        for usual, flag in ((self.main, ""), (self.second, TWO_SEASONS)):
            flags[usual.rows if usual else []] = flag
        return flags

    def drift_in(self, usual: Usual) -> Drift:
        assert self.dated is not None
        return drift_of(self.dated.shifts[usual.seasons], self.dated.trust[usual.seasons], self.level)

    @cached_property
    def lateness_by_year(self) -> tuple[FloatArray, FloatArray]:
        """Of the map's main season, in days; and the weight of each year, which is zero if few areas had it."""
        assert self.dated is not None and self.main is not None
        shifts, trust = self.dated.shifts[self.main.seasons], self.dated.trust[self.main.seasons]
        weights = trust.sum(axis=0) / trust.sum(axis=0).max()
        return shared_shifts(shifts, trust), np.where(weights >= 0.25, np.minimum(2 * weights, 1), 0.0)

    @cached_property
    def is_typical(self) -> BoolArray:
        """Among the areas with a season: those in the half of the year that most of them share."""
        assert self.main is not None
        return larger_half(self.main.days[:, PEAK])

    @cached_property
    def overall(self) -> pd.Series:
        days, drift = np.full(len(SHOWN), np.nan), np.full(4, np.nan)
        if self.main is not None:
            days = day_of_year(np.array([circular_mean(each) for each in self.main.days[self.is_typical].T]))
            shifts, weights = self.lateness_by_year
            found = drift_of(shifts[None], weights[None], self.level)
            drift = np.concatenate([*(found.days + sign * found.reach for sign in _ENDS.values()), found.p_values])
        names = [*(f"{name}_day" for name in SHOWN), *(f"drift{end}" for end in _ENDS), "drift_p_value", "p_value"]
        return pd.Series([*days, *drift, self.cycle.evidence.p_value], names, name="overall")

    @cached_property
    def table(self) -> pd.DataFrame:
        def by_area(usual: Usual | None, values: np.ndarray | float) -> FloatArray:
            column = np.full(len(self.data.curves), np.nan)
            column[usual.rows if usual else []] = values
            return column

        def dates(usual: Usual | None, names: tuple[str, ...], prefix: str = "") -> dict[str, FloatArray]:
            days, reach = (day_of_year(usual.days), usual.reach) if usual else np.empty((2, 0, len(SHOWN)))
            return {
                f"{prefix}{name}_day{end}": by_area(usual, (days + sign * reach.clip(max=YEAR / 2))[:, column])
                for column, name in enumerate(names)
                for end, sign in _ENDS.items()
            }

        main, evidence = self.main, self.cycle.evidence
        drift = self.drift_in(main) if main else Drift(*np.empty((3, 0)))
        columns = {
            **dates(main, SHOWN),
            "strength": evidence.strengths,
            **{f"drift{end}": by_area(main, drift.days + sign * drift.reach) for end, sign in _ENDS.items()},
            **dates(self.second, SHOWN[:3], "second_"),
            "years": np.nan_to_num(by_area(main, main.errors.years if main else 0)).astype(int),
            "flag": self.flags.astype(str),
        }
        return pd.DataFrame(columns, self.data.curves.index)

    @cached_property
    def years(self) -> pd.DataFrame:
        return years_table(self.data, self.cycle, self.dated)

    @cached_property
    def thresholds(self) -> pd.DataFrame:
        return thresholds_table(self.data, self.cycle)


class Seasons(doorway.ResultWithReport[SeasonsRecord]):
    """What `seasons` returns. Days of the year start at 1. An interval across New Year runs below 1 or above 365."""

    data: Dataset = shown(face=Dataset)
    level: float = shown("Of the intervals.")
    verdict: str = shown("""One of "steady", "rough" and "no finding".""")
    reasons: list[str] = shown("Why the verdict is not better, and what to do.")
    table: pd.DataFrame = shown(
        """By area id: onset_day, peak_day, end_day, mean_day, strength, drift, second_onset_day, second_peak_day and
        second_end_day, each but strength with _low and _high; years; and flag.

        Onset and end are when 10% and 90% of the usual season has passed. Strength is the share of the variation within
        years that the usual year explains. Drift is in days a decade, positive if later, and needs five seasons.
        An area with no season has no dates, and only one with two a year has the second's.
        """
    )
    overall: pd.Series = shown(
        """For the map: onset_day, peak_day, end_day, mean_day, drift, drift_low, drift_high, drift_p_value and p_value.

        The last tests for no season. Where seasons lie half a year apart, the dates are the larger group's.
        """
    )
    years: pd.DataFrame = shown(
        """By area id and year: season (main or second), start, end, peak, displacement_days, height, intensity, flag.

        The year is that of the map's usual peak, or the next if that is in December. Start and end are where the series
        was cut. Negative displacement is early for that area. Height is the highest week or month, and intensity is
        its grade by the thresholds of the ten seasons before it, made up to five from later ones.
        """
    )
    thresholds: pd.DataFrame = shown(
        """By area id: epidemic, medium, high, very_high, and the number of years that they rest on.

        They are the moving epidemic method's for the next main season. For daily data, they apply to a week's mean.
        """
    )

    def plot(
        self, what: str = "peak", *, by: str = "latitude", area: str | None = None, ax: "doorway.Axes | None" = None
    ) -> doorway.Figure:
        """A matplotlib figure for print.

        `what` is "peak", a map of its day; "calendar", the areas by day of the year, in order of a covariate `by`;
        "years", those of one `area` (an id or a name) laid over each other; or "drift", the map's years in turn.
        """
        what = "years" if area is not None and what == "peak" else what
        return doorway.presenter(self._record, by=by, area=area).figure(what, ax)


def seasons(
    data: Dataset,
    *,
    start: Any = None,
    end: Any = None,
    level: float = defaults.LEVEL,
    pool: bool = True,
    check_reporting: bool = defaults.CHECK_REPORTING,
    warn: bool = True,
) -> Seasons:
    """Each area's usual season, whether it is moving, and how early and how intense each single year was.

    `spread`, `explain`, `border_steps` and `womble` take the result in place of a wave's.

    Parameters
    ----------
    data
        A `Dataset` with dates, by the month or oftener, over two years or more.
    start, end
        The first and last time to use.
    level
        Of the intervals.
    pool
        Whether noisy areas' dates borrow from their neighbours'.
    check_reporting
        Whether to mend broken reporting, and to leave out the seasons that it hides.
    warn
        Whether to raise the `notes`, such as that there is no season, as one warning.

    Returns
    -------
    Seasons
        Its `table` has each area's onset, peak and end as days of the year, and its `years` has each single season.

    Examples
    --------
    >>> import numpy as np, pandas as pd, lvexplorer as lv
    >>> weeks = pd.date_range("2010-07-05", "2020-06-29", freq="7D")
    >>> winters = 5 * np.exp(3 * np.cos(2 * np.pi * (weeks.day_of_year.to_numpy() - [[350], [5], [20]]) / 365.25))
    >>> counts = np.random.default_rng(0).poisson(winters)
    >>> data = lv.Dataset(counts, [(8, 46), (9, 50), (8, 54)], times=weeks, simulated=True, warn=False)
    >>> (lv.seasons(data).table["peak_day"] / 5).round().mul(5).tolist()
    [350.0, 5.0, 20.0]
    """
    pool, check_reporting = check_flag("pool", pool), check_flag("check_reporting", check_reporting)
    found = seasons_of(checked_dataset("seasons", data), start, end, level, pool, check_reporting)
    if warn:
        warn_of([note for note in found.notes if not isinstance(note, Aside)], found.data.name, "the result's notes")
    return Seasons(found)


@working_on("Finding the seasons")
def seasons_of(
    data: DataRecord,
    start: Any = None,
    end: Any = None,
    level: float = defaults.LEVEL,
    pool: bool = True,
    check_reporting: bool = defaults.CHECK_REPORTING,
) -> SeasonsRecord:
    level, times = check_level(level), window(data.name, data.curves.columns, start, end)
    if fault := unfit_times(data.curves.columns[times]):
        raise InputError(f"{data.name}: {fault}")
    with suitable_threads(data):
        values = values_in(data, times, is_checked=check_reporting)
        cycle = Cycle.of(data.curves.columns[times], values, data.geography.sites_km[: len(values)], data.kind)
        dated, main, second = None, None, None
        if (folded := cycle.folded) is not None:
            dated = date_seasons(folded)
            main, second = (
                usual_of(data, cycle, dated, is_chosen, level, pool=pool) if is_chosen.any() else None
                for is_chosen in (~folded.is_second, folded.is_second)
            )
    return SeasonsRecord(data, times, level, pool, check_reporting, cycle, dated, main, second)
