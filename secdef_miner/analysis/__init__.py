"""Runs the stages, and decides headline, direction and alerts. It returns one frozen result."""

from secdef_miner.moved import old_names_of

__getattr__ = old_names_of(__name__)
