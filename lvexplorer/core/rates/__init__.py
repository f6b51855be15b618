"""The CAR model and the functional regressions."""
