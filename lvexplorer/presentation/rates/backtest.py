"""How a model's forecasts would have done, beside two simple rules."""

import math

import pandas as pd

from lvexplorer.analysis.doorway import Axes
from lvexplorer.analysis.rates.backtesting import MODEL, PERSISTENCE, TREND, BacktestRecord, backtest
from lvexplorer.analysis.rates.car_fit import UNDAMPED
from lvexplorer.data.notes import counted
from lvexplorer.presentation.code import call, model_call
from lvexplorer.presentation.colours import BLUE, GREY, VERMILION
from lvexplorer.presentation.presenter import Presenter
from lvexplorer.presentation.wording import joined

PREDICTORS = {
    MODEL: "This model",
    UNDAMPED: "Without the trend",
    PERSISTENCE: "The last value again",
    TREND: "The last value, with the trend",
}


class BacktestPresenter(Presenter[BacktestRecord]):
    name, kind = "Backtest", "backtest"

    @property
    def sentence(self) -> str:
        return about_backtest(self.result)

    def tables(self) -> dict[str, pd.DataFrame | None]:
        tried = self.result
        return {"backtest": tried.table, "backtest_scores": tried.scores, "backtest_forecasts": tried.forecasts}

    def text(self) -> str:
        table = self.result.table.to_string(float_format="{:.2f}".format)
        return f"Backtest of {self.data.label}\n{table}\n{self.sentence}"

    def draw(self, ax: Axes) -> None:
        table = self.result.table
        styles = zip(PREDICTORS.items(), (VERMILION, GREY, "#222222", BLUE), ("o-", "v:", "s--", "^-."), strict=True)
        for (name, label), colour, style in styles:
            if name in table.index:
                ax.plot(table.loc[name, "error"], style, color=colour, label=label, markersize=4)
        ax.set(xlabel=f"{self.result.noun.capitalize()}s ahead", ylabel="Mean error of the log rate", ylim=(0, None))
        ax.set_xticks(table.index.unique("horizon"))
        ax.set_title("Forecasts from earlier times", loc="left")

    def calls(self) -> list[str]:
        tried = self.result
        model = f"result = {model_call(tried.function, tried.settings, 'data')}"
        return [
            model,
            f"tried = {call(backtest, 'result', horizons=tried.horizons, origins=tried.origins)}",
            "print(tried)",
        ]


def about_backtest(tried: BacktestRecord | None, predictor: str = MODEL) -> str:
    """One sentence, which names every horizon at which the forecast lost."""
    if tried is None:
        return "There are too few times to check this forecast against repeating the last value."
    table, noun = tried.table, tried.noun
    first, ratios = table.loc[predictor].iloc[0], table.loc[predictor, "error"] / table.loc[PERSISTENCE, "error"]
    gain = float(1 - ratios.fillna(1).iloc[0])
    verdict = "about the same as" if abs(gain) < 0.005 else f"{abs(gain):.0%} {'less' if gain > 0 else 'more'} than"
    if math.isinf(gain):
        verdict = "more than"
    lost = [str(horizon) for horizon, ratio in ratios.iloc[1:].items() if ratio > 1]
    later = f", and it {'also ' if gain < 0 else ''}did worse {joined(lost)} {noun}s ahead" if lost else ""
    band = "" if math.isnan(first["coverage"]) else f"; its 95% band held {first['coverage']:.0%} of the values"
    return (
        f"Tried at {counted(int(first['origins']), 'earlier time')}, this forecast was typically off by a factor of "
        f"{math.exp(first['error']):.2f} one {noun} ahead, an error {verdict} that of repeating the last {noun}{later}"
        f"{band}."
    )
