"""Presenters of the models and their backtests."""
