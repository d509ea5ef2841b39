"""Over many simulated histories: how often an entrant wins, and how often DM says so."""

import numpy as np
import pandas as pd


def detection_rates(records: pd.DataFrame, benchmark: str, level: float) -> pd.DataFrame:
    """From a leaderboard with a series per history, a row per entrant and horizon.

    `wins` is the share of histories in which it ranks first, with ties shared; `beats_benchmark`
    the share in which its loss is the lower; `detected_better` and `detected_worse` the shares
    in which the two-sided test rejects at `level`, with that sign.
    """
    records = records[records.groupby(["series", "horizon"])["score"].transform("count") > 0]
    race = [records["series"], records["horizon"]]
    # Equal but for rounding, as the methods of one model are at one step, counts as a tie.
    first = records["score"] <= records["score"].groupby(race).transform("min") * (1 + 1e-10)
    rejected = records["p_value"] < level
    outcomes = records[["entrant", "horizon"]].assign(
        wins=first / first.groupby(race).transform("sum"),
        beats_benchmark=records["relative"] < 1 - 1e-10,
        detected_better=rejected & (records["dm"] < 0),
        detected_worse=rejected & (records["dm"] > 0),
        relative=np.log(records["relative"].where(records["relative"] > 0)),
        failed=records["failed"] / records["n"].clip(lower=records["failed"]).clip(lower=1),
    )
    grouped = outcomes.groupby(["entrant", "horizon"], sort=False)
    rates = grouped.mean().assign(histories=grouped.size()).reset_index()
    rates["relative"] = np.exp(rates["relative"])
    against_itself = ["beats_benchmark", "detected_better", "detected_worse"]
    rates.loc[rates["entrant"] == benchmark, against_itself] = np.nan
    place = rates.groupby("entrant")["wins"].transform("mean")
    order = rates.assign(place=-place).sort_values(["place", "entrant", "horizon"]).index
    return rates.loc[order].reset_index(drop=True)
