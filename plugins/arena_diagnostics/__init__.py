"""Built-in diagnostics."""

import arena
from arena_diagnostics import added_terms, bounce_back, classical, robust_wald, thresholds


@arena.hookimpl
def arena_diagnostics() -> dict[str, arena.Diagnostic]:
    return {
        "describe": arena.Diagnostic(classical.describe, lags="none"),
        "adf": arena.Diagnostic(classical.adf, lags="own"),
        "jarque_bera": arena.Diagnostic(classical.jarque_bera, lags="none"),
        "ljung_box": arena.Diagnostic(classical.ljung_box, lags="own"),
        "mcleod_li": arena.Diagnostic(classical.mcleod_li, lags="own"),
        "terasvirta": arena.Diagnostic(added_terms.terasvirta),
        "white": arena.Diagnostic(added_terms.white),
        "tsay": arena.Diagnostic(added_terms.tsay),
        "chan": arena.Diagnostic(thresholds.chan),
        "hansen": arena.Diagnostic(thresholds.hansen),
        "hansen_robust": arena.Diagnostic(robust_wald.hansen_robust),
        "bounce_back": arena.Diagnostic(bounce_back.bounce_back, by_default=False),
    }
