"""Disease mapping and forecasting: models that give each area a fitted curve with a band."""
