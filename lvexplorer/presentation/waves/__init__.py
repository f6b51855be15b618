"""Presenters of waves compared, of their spread and of their covariates."""
