from arena_example.recent_drift import RecentDrift

import arena.testing


def test_recent_drift_conforms():
    arena.testing.check_model(RecentDrift)
