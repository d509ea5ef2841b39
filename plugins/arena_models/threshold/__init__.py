"""Threshold autoregressions."""
