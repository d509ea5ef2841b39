"""How often each linearity test rejects a true linear AR: `python -m benchmarks.linearity_size`.

The series are simulated from the Gaussian AR(2) fitted to US GDP growth. With 19 replicates a
bootstrap test at 5% or 10% is exact if its statistic is pivotal, so few are needed to see its size.
"""

import argparse
import math

import numpy as np
import pandas as pd

import arena
from arena.report.records import write_records

QUICK = ["terasvirta", "white", "tsay", "chan", "hansen", "hansen_robust"]
ORDER, REPLICATES, LEVELS = 2, 19, (0.05, 0.10)


def sizes(tests: list[str], histories: int) -> pd.DataFrame:
    gdp = arena.read("builtin:us-macro", column="realgdp", transform="growth")
    window, rng = arena.Window(gdp), np.random.default_rng(1)
    fit = arena.model("ar", order=ORDER).fit(window)
    shocks = arena.model_shocks(fit, histories, rng)
    records = pd.concat(
        arena.diagnose(
            history.y, tests, lags=ORDER, replicates=REPLICATES, seed=seed, jobs=1, progress=False
        )
        for seed, history in enumerate(
            arena.simulate_histories(fit, window, histories, shocks, rng)
        )
    )
    rows = []
    for (test, part), group in records.fillna({"part": ""}).groupby(["test", "part"], sort=False):
        p_values = group["p_value"].dropna()
        row = {"test": test, "part": part, "series": len(p_values)}
        for level in LEVELS:
            rate = float((p_values <= level).mean())
            error = math.sqrt(rate * (1 - rate) / len(p_values))
            row[f"at {level:.0%}"] = f"{100 * rate:.1f} ± {100 * error:.1f}"
        rows.append(row)
    return pd.DataFrame(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--histories", type=int, default=1000)
    parser.add_argument("--bounce-back-histories", type=int, default=150)
    given = parser.parse_args()
    parts = [sizes(QUICK, given.histories), sizes(["bounce_back"], given.bounce_back_histories)]
    title = "Rejections of a true AR(2), in percent, with Monte Carlo standard errors"
    write_records(pd.concat(parts), "markdown", title=title)


if __name__ == "__main__":
    main()
