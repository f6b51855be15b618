"""The files of `find_waves`, `compare_waves`, `spread` and `explain`. Their names differ, so one folder holds all."""

import json

import pandas as pd

from lvexplorer.analysis.timing.waves import WavesRecord
from lvexplorer.analysis.waves.comparison import WaveComparisonRecord
from lvexplorer.analysis.waves.spread import SpreadRecord
from lvexplorer.presentation.printing import as_pdf
from lvexplorer.presentation.waves.figures import pictures_of, plot_answer
from lvexplorer.presentation.waves.words import WaveAnswer, about
from lvexplorer.storage.code import answer_code
from lvexplorer.storage.tables import as_csv, heading_of, in_whole_days, labelled_if_simulated

_FIGURES = ("level", "mean_correlation", "p_value", "share_with_direction", "share_explained")


def answer_files(answer: WaveAnswer) -> dict[str, bytes]:
    data, tables = answer.data, _tables(answer)
    stem = next(iter(tables))
    finding = {
        **heading_of(data),
        "finding": about(answer),
        **{name: _plain(getattr(answer, name)) for name in _FIGURES if hasattr(answer, name)},
        "notes": getattr(answer, "notes", []),
        "code": answer_code(answer),
    }
    return {
        **{
            f"{name}.csv": as_csv(labelled_if_simulated(data, in_whole_days(table, data.timeline)))
            for name, table in tables.items()
            if table is not None
        },
        f"{stem}.pdf": as_pdf(plot_answer(answer, what) for what in pictures_of(answer)),
        f"{stem}.json": json.dumps(finding, indent=2).encode(),
    }


def _plain(number: float) -> float | None:
    """JSON has no NaN."""
    return None if pd.isna(number) else number


def _tables(answer: WaveAnswer) -> dict[str, pd.DataFrame | None]:
    labels = pd.DataFrame(answer.data.areas.filter(["name", "region"]))
    match answer:
        case WavesRecord():
            return {"waves": answer.table}
        case WaveComparisonRecord():
            return {
                "wave_comparison": labels.join(answer.table.add_prefix("wave_")),
                "wave_likeness": answer.likeness,
                "wave_leaders": answer.leaders,
                "wave_regions": answer.regions,
            }
        case SpreadRecord():
            return {"spread": labels.join(answer.table), "origins": answer.origins}
    return {"explanation": answer.table, "residuals": labels.join(answer.residuals)}
