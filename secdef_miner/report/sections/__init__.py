"""One module per section of the main report. Each has a function `sections(analysis)`."""

from secdef_miner.moved import old_names_of

__getattr__ = old_names_of(__name__)
