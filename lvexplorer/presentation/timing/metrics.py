"""Which distance, at which p, predicts best."""

from dataclasses import asdict
from itertools import cycle

import pandas as pd

from lvexplorer.analysis.doorway import Axes
from lvexplorer.analysis.timing.comparison import ComparisonRecord, compare_metrics
from lvexplorer.presentation.code import call
from lvexplorer.presentation.colours import GREY, LINES
from lvexplorer.presentation.drawing import COLUMN, DASHES, MARKERS, legend_below, patch_key, plain_log_ticks, resize
from lvexplorer.presentation.presenter import Presenter
from lvexplorer.presentation.wording import number


class MetricComparisonPresenter(Presenter[ComparisonRecord]):
    name, kind = "MetricComparison", "metric_comparison"

    @property
    def sentence(self) -> str:
        best, metric = self.result.best, self.data.metric
        score = f"R² {number(best['r2'].iloc[0], '.2f')} ± {best['r2_se'].iloc[0]:.2f}"
        leader = f"{metric(best.index[0]).label} at p = {best['p'].iloc[0]} predicts best ({score})"
        close = [
            metric(str(name)).label for name, row in best.iloc[1:].iterrows() if row["excess"] < 2 * row["excess_se"]
        ]
        return f"{leader}; within two standard errors: {', '.join(close)}." if close else f"{leader}."

    def tables(self) -> dict[str, pd.DataFrame | None]:
        return {"metric_best": self.result.best, "metric_comparison": self.result.table}

    def facts(self) -> dict[str, str]:
        return {"Method": self.result.settings.procedure.label, **super().facts()}

    def draw(self, ax: Axes) -> None:
        styles = zip(cycle(LINES), cycle(DASHES), cycle(MARKERS), strict=False)
        for (name, rows), (colour, dashes, marker) in zip(
            self.result.table.groupby("metric", sort=False), styles, strict=False
        ):
            p, label, r2 = rows.index.get_level_values("p"), f" {self.data.metric(name).label}", rows["r2"]
            ax.plot(
                p, r2, color=colour, linestyle=dashes, label=label, marker=marker if len(p) < 20 else "", markersize=3
            )
            ax.fill_between(p, r2 - rows["r2_se"], r2 + rows["r2_se"], color=colour, alpha=0.1, linewidth=0)
        ax.set(xscale="log", xlabel="Dimensions p (log scale)", ylabel="Leave-one-out R²")
        plain_log_ticks(ax.xaxis)
        ax.set_title("Which distance predicts best?", loc="left")
        legend_below(ax, [patch_key("± one standard error", color=GREY, alpha=0.2)])
        resize(ax, COLUMN, 3.3)

    def calls(self) -> list[str]:
        found, settings = self.result, asdict(self.result.settings)
        names = ("method", "model", "smoothing", "start", "end", "baseline", "check_reporting")
        options = {name: settings[name] for name in names}
        metrics, p = list(found.table.index.unique("metric")), found.wanted and sorted(found.wanted)
        made = call(compare_metrics, "data", metrics=metrics, p=p, **options)
        return [f"scores = {made}", "print(scores.sentence)"]
