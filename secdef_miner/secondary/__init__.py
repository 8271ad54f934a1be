"""Estimating secondary defects from the shape of a series."""
