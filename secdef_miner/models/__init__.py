"""Reliability models, trend tests and forecasts. Arrays in, frozen results out."""
