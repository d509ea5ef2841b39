"""A power study as tables for people."""

import math
from collections.abc import Sequence

import pandas as pd

from arena.report.table import Cell, Table
from arena.text import counted

_ADEQUATE_POWER = 0.8


def power_tables(rates: pd.DataFrame) -> list[Table]:
    about = rates.attrs
    histories, level = int(rates["histories"].max()), f"{about['level']:.0%}"
    metric = about["metric"].upper()
    notes = [
        f"Each history is raced at {counted(about['origins'], 'origin')}. A share's Monte Carlo "
        f"error is at most {50 / math.sqrt(histories):.1f} points. Ties share a win."
    ]
    if rates["failed"].any():
        worst = rates.loc[rates["failed"].idxmax()]
        notes.append(
            f"Where an entrant failed, the benchmark stood in: most often for {worst['entrant']}, "
            f"{worst['failed']:.1%} of its forecasts."
        )
    rivals = rates[rates["entrant"] != about["benchmark"]]
    source = f"{counted(histories, 'history', 'histories')} simulated from {about['truth']}"
    wins = _shares(rates, "wins", f"Lowest {metric}, in % of {source}")
    title = f"Better than {about['benchmark']} by a two-sided DM test at {level}, in % of histories"
    detected = _shares(rivals, "detected_better", title, notes, _verdict(rates))
    return [wins, detected] if len(rivals) else [wins]


def _shares(
    rates: pd.DataFrame,
    column: str,
    title: str,
    notes: Sequence[str] = (),
    verdict: Sequence[str] = (),
) -> Table:
    shares = rates.pivot(index="entrant", columns="horizon", values=column)
    rows = [
        [Cell(entrant), *(Cell(f"{100 * share:.0f}") for share in shares.loc[entrant])]
        for entrant in rates["entrant"].unique()
    ]
    header = ["entrant", *(f"h={horizon}" for horizon in shares.columns)]
    numeric = [False] + [True] * len(shares.columns)
    return Table(header, rows, numeric, title=title, notes=notes, verdict=verdict)


def _verdict(rates: pd.DataFrame) -> list[str]:
    truth, benchmark = rates.attrs["truth"], rates.attrs["benchmark"]
    if benchmark in rates.attrs["true_entrants"]:
        return [
            "The benchmark is the truth here, so a rival that wins or is found better is a "
            "false alarm: these are the rates that chance alone gives."
        ]
    own = rates[rates["entrant"].isin(rates.attrs["true_entrants"])]
    if own.empty:
        return [f"{truth} is not in the race, so these show which entrant comes closest to it."]
    best = own.sort_values(["detected_better", "beats_benchmark"]).iloc[-1]
    finding = (
        f"With {truth} true, DM finds it better than {benchmark} in at most "
        f"{best['detected_better']:.0%} of histories "
        f"({best['entrant']}, horizon {best['horizon']}), "
        f"where it is ahead in {best['beats_benchmark']:.0%}."
    )
    if best["detected_better"] >= _ADEQUATE_POWER:
        return [finding, "This race would usually find such a truth."]
    if best["detected_better"] >= 0.5:
        return [finding, "This race would often miss such a truth."]
    return [
        finding,
        "This race would usually miss such a truth: a draw says little.",
    ]
