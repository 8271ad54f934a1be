"""Trend tests and the forecast, which assume no growth model."""
