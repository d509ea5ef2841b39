"""One table, chart or remark of the HTML report, before it is given its markup."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from arena.report.charts import Chart, Lines
from arena.report.table import Table

NEUTRAL = 3
RATIO_STEPS = (1.01, 1.05, 1.2)


@dataclass(frozen=True)
class Exhibit:
    """It is shown while the reader's switches match `metric` and `horizon`; None matches all.

    `tones` has a place in `charts.TONES` for each cell of `table` after the names. `name` is
    the stem of the chart's files. `lead` is the finding, and `notes` are small print.
    """

    title: str = ""
    table: Table | None = None
    tones: np.ndarray | None = None
    chart: Chart | None = None
    name: str = ""
    lead: Sequence[str] = ()
    notes: Sequence[str] = ()
    metric: str | None = None
    horizon: int | None = None


def axis_notes(chart: Lines) -> list[str]:
    if sum(line.role == "entrant" for line in chart.lines) <= chart.coloured:
        return []
    return ["The axis fits the coloured lines; highlight another entrant to bring it in."]


def tones_of(signed: np.ndarray, steps: Sequence[float]) -> np.ndarray:
    """A tone for each value, darker at each of three `steps` from 0; negative is better."""
    depth = sum(np.abs(signed) >= step for step in steps)
    return np.where(signed < 0, NEUTRAL - depth, NEUTRAL + depth)


def ratio_tones(ratios: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        return tones_of(np.log(ratios), np.log(RATIO_STEPS).tolist())
