"""Words, tables and charts. Sections are written once, as a `Document`, and shown in any format.

Nothing is decided here: headline, direction and alerts come from the analysis.
"""

from secdef_miner.moved import old_names_of

__getattr__ = old_names_of(__name__)
