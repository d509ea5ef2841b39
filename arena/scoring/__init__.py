"""Scores, tests and leaderboards: pure functions of the forecast rows."""
