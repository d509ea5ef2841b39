"""An autoregression with GARCH errors."""
