"""A registration, with any border tests and further answers that go beside it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely

from lvexplorer import defaults
from lvexplorer.analysis.borders.steps import STEP_COLUMNS, steps_of
from lvexplorer.analysis.borders.wombling import COLUMNS, WomblingRecord, run_wombling
from lvexplorer.analysis.doorway import Axes, Figure
from lvexplorer.analysis.timing.methods.method import Method
from lvexplorer.analysis.timing.ranking import regions_table
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.analysis.timing.reliability import ReliabilityRecord, reliability_of, verdict_of
from lvexplorer.analysis.verdict import Verdict
from lvexplorer.data.curves import NO_CURVE
from lvexplorer.presentation.borders.steps import explained_steps, with_side_names
from lvexplorer.presentation.borders.wombling import WomblingPresenter
from lvexplorer.presentation.code import register_line
from lvexplorer.presentation.page import WritesReport, with_counts
from lvexplorer.presentation.presenter import Drawing, Files, JudgedPresenter, Presented, judged_presenter, presenter_of
from lvexplorer.presentation.registration.animation import animation_of
from lvexplorer.presentation.registration.figures import PLOTS, WITHOUT_CLAIMS, draw_unranked
from lvexplorer.presentation.registration.finding import finding_of
from lvexplorer.presentation.registration.on_screen import OnScreen
from lvexplorer.presentation.registration.report import report_html
from lvexplorer.presentation.registration.space import variogram_parameters
from lvexplorer.presentation.wording import method_name, signed
from lvexplorer.progress import tracked

_DATE_FILES = ("dates.csv", "steps.csv", "reliability.csv", "contradictions.csv")


class RegistrationPresenter(JudgedPresenter[FitRecord], WritesReport):
    name, kind = "Registration", "timing"
    usual_files = ("areas.csv", "borders.csv", "warps.csv", "areas.geojson", "settings.json", "report.html")

    def __init__(
        self,
        fit: FitRecord,
        wombling: WomblingRecord | None = None,
        answers: Sequence[Presented] = (),
        screen: OnScreen | None = None,
    ) -> None:
        super().__init__(fit)
        self.wombling, self.answers, self.screen = wombling, answers, screen
        self.seed = screen.options.seed if screen else wombling.settings.seed if wombling else defaults.SEED
        self._tests = [each for each in (wombling, screen.own_test if screen else None) if each is not None]

    @property
    def _checks(self) -> ReliabilityRecord | None:
        """None where they would take minutes, or could not change the verdict."""
        is_worthwhile = self.result.method.is_quick and self.result.first_verdict.has_finding
        return reliability_of(self.result, self.seed) if is_worthwhile else None

    def judge(self) -> Verdict:
        return verdict_of(self.result, self.seed)

    @property
    def claim(self) -> str:
        return str(finding_of(self.result, self._checks))

    sentence = claim  # A finding words its own refusal, with the reason.

    @property
    def regions(self) -> pd.DataFrame:
        return regions_table(self.result, self.verdict)

    def warning_on(self, picture: str) -> str:
        return "" if picture in WITHOUT_CLAIMS else self.verdict.refusal

    def text(self) -> str:
        fit, settings = self.result, self.result.settings
        choices = f"{settings.method}, {settings.metric}, p = {fit.embedding.p}"
        return f"<Registration of {self.data.label}: {len(fit.ids):,} areas, {choices}>"

    def facts(self) -> dict[str, str]:
        """Not the sentence, which waits for the check of reliability."""
        fit, metric = self.result, self.data.metric(self.result.settings.metric)
        first, last = map(signed, fit.summary["displacement_days"].agg(["min", "max"]))
        return {
            "Areas": f"{len(fit.ids):,} registered, {(fit.curves.flags != '').sum():,} flagged",
            "Method": method_name(fit),
            "Distance": f"{metric.label} ({metric.unit}), p = {fit.embedding.p}",
            "Variogram": f"{fit.variogram.model}: {variogram_parameters(fit)}",
            "Weights": f"{fit.weights.min():.3g} to {fit.weights.max():.3g}",
            "Displacement": fit.first_verdict.passing(f"{first} to {last} {fit.curves.timeline.unit}"),
        }

    def shown_table(self) -> None:
        return None

    def pictures(self) -> dict[str, Drawing]:
        return {what: partial(draw, self.result) for what, draw in PLOTS.items()} | {"ranking": self._draw_ranking}

    def _draw_ranking(self, ax: Axes) -> None:
        (PLOTS["ranking"] if self.verdict.has_finding else draw_unranked)(self.result, ax)

    def figures(self) -> Iterator[Figure]:
        if self.screen is not None:
            yield self.screen.map_figure(self.verdict)
        for each in super().figures():
            each.supxlabel(method_name(self.result), fontsize=7, color="0.4")
            yield each
        for test in self._tests:
            yield from presenter_of(test, verdict=self.verdict).figures()

    def calls(self) -> list[str]:
        lines = [register_line(self.result.settings, self.result.embedding.p), "print(fit.summary)"]
        if self.result.method.in_calendar_days:
            lines.append("print(fit.dates)")
        further: list[Presented] = [*self._tests, *self.answers]
        return lines + [line for each in further for line in presenter_of(each).calls()]

    @classmethod
    def file_names(cls, method: Method) -> tuple[str, ...]:
        return (*cls.usual_files, *_DATE_FILES) if method.in_calendar_days else cls.usual_files

    def files(self) -> Files:
        """Without border tests, it makes `womble`'s default test of every border."""
        if self.wombling is None and self.result.has_borders:
            tested = RegistrationPresenter(self.result, run_wombling(self.result), self.answers, self.screen)
            return with_counts(tested, self.counts).files()
        files = {name: self.file(name) for name in tracked(self.file_names(self.result.method), "Writing the results")}
        if self.screen is not None:
            files |= {name: self.file(name) for name in ("map.csv", "map.pdf")}
        further = (with_counts(judged_presenter(each, self.verdict), self.counts).files() for each in self.answers)
        return files | {name: content for each in further for name, content in each.items()}

    def file(self, name: str) -> Any:
        """One of `files`, whatever the method; or figures.pdf, wave.gif or fit.lvx."""
        fit = self.result
        match name:
            case "fit.lvx":
                return replace(fit, view=self.screen.view) if self.screen else fit
            case "map.csv" if self.screen:
                return self.labelled(self.screen.map_table)
            case "map.pdf" if self.screen:
                return iter([self.screen.map_figure(self.verdict)])
            case "figures.pdf":
                return self.figures()
            case "settings.json":
                return self._settings()
            case "report.html":
                parts = self._checks, self.verdict, self.wombling, self.answers, self.code, self.seed, self.screen
                return report_html(fit, *parts, counts=self.counts)
            case "wave.gif":
                return animation_of(fit, self.verdict)
            case "areas.geojson":
                polygons = shapely.orient_polygons(self.data.shapes.geometry.to_numpy())  # anticlockwise, as it asks
                return gpd.GeoDataFrame(
                    self.labelled(fit.whole_map).assign(id=fit.whole_map.index), geometry=polygons, crs=4326
                )
        return self.labelled(self._table(name))

    def _table(self, name: str) -> pd.DataFrame:
        fit, labels = self.result, pd.DataFrame(self.data.shapes.filter(["name", "region"]))
        tables: dict[str, Callable[[], pd.DataFrame]] = {
            "areas.csv": lambda: fit.whole_map,
            "borders.csv": self._borders,
            "warps.csv": lambda: fit.labelled(fit.warps).rename(columns="{:g}".format),
            "dates.csv": lambda: labels.join(fit.dates).fillna({"flag": NO_CURVE}).rename_axis("id"),
            "steps.csv": self._steps,
            "reliability.csv": lambda: reliability_of(fit, self.seed).table,
            "contradictions.csv": lambda: reliability_of(fit, self.seed).contradictions,
        }
        return tables[name]()

    def _borders(self) -> pd.DataFrame:
        tables = [WomblingPresenter(test, self.verdict).explained for test in self._tests]
        return pd.concat(tables) if tables else with_side_names(self.data, _no_borders(COLUMNS)).assign(meaning="")

    def _steps(self) -> pd.DataFrame:
        fit = self.result
        table = steps_of(fit, seed=self.seed).table if fit.has_borders else _no_borders(STEP_COLUMNS)
        if self.screen is not None and len(own := self.screen.own_steps):
            table = pd.concat([table, own]) if len(table) else own
        return explained_steps(self.data, table)

    def _settings(self) -> dict[str, object]:
        fit, wombling, times = self.result, self.wombling, self.result.curves.timeline.times
        counts = {"areas": len(self.data.curves), "areas_registered": len(fit.weights)}
        diagnostics = None if wombling is None else wombling.diagnostics
        return {
            **self.heading(**counts, first_time=times[0], last_time=times[-1], notes=self.data.notes),
            **self.summary(),
            "register": asdict(fit.settings),
            "womble": wombling and asdict(wombling.settings),
            "fitted": {
                "p": fit.embedding.p,
                "pooled": fit.settings.is_pooled,
                "variogram": {**asdict(fit.variogram), "range": fit.variogram.range},
                "monotone_repair": fit.monotone_repair,
                "notes": fit.notes + (wombling.notes if wombling else []),
                "border_covariance": wombling and asdict(wombling.covariance),
                "border_diagnostics": None if diagnostics is None else diagnostics.reset_index().to_dict("records"),
            },
            "code": RegistrationPresenter(fit, wombling, screen=self.screen).code,
        }


def _no_borders(columns: list[str]) -> pd.DataFrame:
    return pd.DataFrame(columns=columns).rename_axis("border")
