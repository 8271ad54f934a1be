"""Hazard models, plain and modified for secondary defects."""
