"""Schemes to tasks; tasks to forecasts, on joblib."""
