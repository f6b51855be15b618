"""How well p dimensions hold a distance."""

import pandas as pd

from lvexplorer.analysis.doorway import Axes
from lvexplorer.analysis.timing.embedding import EmbeddingRecord
from lvexplorer.presentation.code import register_line
from lvexplorer.presentation.colours import BLUE, VERMILION
from lvexplorer.presentation.drawing import plain_log_ticks
from lvexplorer.presentation.presenter import Presenter
from lvexplorer.presentation.wording import figure


class EmbeddingPresenter(Presenter[EmbeddingRecord]):
    name, kind = "Embedding", "embedding"

    @property
    def sentence(self) -> str:
        embedding, count = self.result, len(self.result.ids)
        miss = (embedding.decomposition.rss[embedding.p - 1] / (count * (count - 1) / 2)) ** 0.5
        best = "No p does better." if embedding.p == embedding.best_p else f"The best is p = {embedding.best_p}."
        size, unit = (
            "under 0.01" if miss < 0.01 else f"about {figure(miss)}",
            self.data.metric(embedding.settings.metric).unit,
        )
        return f"At p = {embedding.p}, the distance between two areas is off by {size} {unit}. {best}"

    @property
    def errors(self) -> pd.Series:
        """For a log scale, on which an exact embedding has no place."""
        return self.result.relative_rss.clip(lower=1e-10)

    def tables(self) -> dict[str, pd.DataFrame | None]:
        return {"embedding": self.result.table, "embedding_coordinates": self.result.coordinates.add_prefix("axis_")}

    def text(self) -> str:
        p = self.result.p
        return f"<Embedding: p = {p} of {self.result.max_p}, relative RSS {self.result.relative_rss[p]:.3g}>"

    def draw(self, ax: Axes) -> None:
        errors, p = self.errors, self.result.p
        ax.plot(errors.index, errors, color=BLUE, label="At each p")
        ax.plot(p, errors[p], "o", color=VERMILION, label="The p in use")
        ax.set(xscale="log", yscale="log", xlabel="Dimensions p (log scale)", ylabel="Relative error in the distances")
        plain_log_ticks(ax.xaxis)
        plain_log_ticks(ax.yaxis)
        ax.set_title("Choice of p", loc="left")

    def calls(self) -> list[str]:
        return [register_line(self.result.settings, self.result.p), "print(fit.embedding.sentence)"]
