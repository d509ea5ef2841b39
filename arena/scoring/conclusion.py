"""What a comparison of two entrants shows, in plain sentences."""

from collections.abc import Iterator

import pandas as pd

from arena.scoring.diebold_mariano import LEVEL
from arena.scoring.verdict import FEW_ERRORS, OVERSIZED, oversized
from arena.scoring.wording import at_horizons
from arena.text import counted


def comparison_verdict(records: pd.DataFrame) -> list[str]:
    """`records` are a Comparison's rows for one series."""
    row = records.iloc[0]
    if len(records) == 1:
        sentences = [row["conclusion"]]
    else:
        sentences = list(_over_horizons(records, row["first"], row["second"]))
    tested = records[records["p_value"].notna()]
    if pd.isna(row["horizon"]):
        sentences.append(
            f"These are only {counted(row['n'], 'error')} along one path from {row['origin']}: "
            "they share their shocks and grow with the horizon, so they can show very little, and "
            "the p-values are rough at best. More origins would tell more."
        )
    elif len(tested) and tested["n"].min() < FEW_ERRORS:
        sentences.append(f"With as few as {tested['n'].min()} errors, the tests are weak.")
    elif (oversized(tested["n"], tested["overlap"]) & (tested["p_value"] < LEVEL)).any():
        sentences.append(OVERSIZED)
    if len(records) > 1 or not pd.isna(row["horizon"]):
        sentences += _other_tests(records, row["first"], row["second"])
    return sentences


def _over_horizons(records: pd.DataFrame, first: str, second: str) -> Iterator[str]:
    tested = records[records["p_value"].notna()]
    if tested.empty:
        for conclusion, rows in records.groupby("conclusion", sort=False):
            where = "" if len(rows) == len(records) else f" ({at_horizons(rows['horizon'])})"
            yield f"{str(conclusion).removesuffix('.')}{where}."
        return
    real = tested[tested["p_value"] < LEVEL]
    for better, worse, won in ((first, second, real["dm"] < 0), (second, first, real["dm"] > 0)):
        if won.any():
            horizons = at_horizons(real["horizon"][won])
            yield f"By DM-HLN at 5%, {better} is more accurate than {worse} at {horizons}."
    if real.empty:
        ahead = {first: (tested["dm"] < 0).sum(), second: (tested["dm"] > 0).sum()}
        leader = max(ahead, key=ahead.__getitem__)
        claim = {"less": f"that {first} is better", "greater": f"that {second} is better"}
        yield (
            f"Here {leader} has the lower loss at {ahead[leader]} of "
            f"{counted(len(tested), 'horizon')}. At no horizon does DM-HLN show "
            f"{claim.get(tested['alternative'].iloc[0], 'a difference')} at 5%, which does not "
            "prove the two equal."
        )
    else:
        yield "Nothing adjusts for trying several horizons."


def _other_tests(records: pd.DataFrame, first: str, second: str) -> Iterator[str]:
    nested = records[records["clark_west_p_value"] < LEVEL]
    if len(nested):
        yield (
            f"If {first} nests {second}, Clark-West finds that its extra terms have predictive "
            f"content at {at_horizons(nested['horizon'])}; if not, ignore that test."
        )
    unstable = records[records["fluctuation"].abs() > records["fluctuation_critical"]]
    if len(unstable):
        row = unstable.loc[unstable["fluctuation"].abs().idxmax()]
        yield (
            f"The fluctuation test finds {first if row['fluctuation'] < 0 else second} ahead for a "
            f"time, most clearly from {row['fluctuation_from']} to {row['fluctuation_to']} at "
            f"h = {row['horizon']}."
        )
