"""Where a growth model's parameters are sought.

A point of the search has two coordinates: asinh of the log-odds that a defect has been found by the end,
and the model's shape.
"""

from __future__ import annotations

import numpy as np

from secdef_miner.models.growth.definitions import GrowthModel
from secdef_miner.models.numerics.arrays import Floats

#: A total of over a thousand times the defects found counts as endless. In search units, asinh(log-odds).
ENDLESS = float(np.arcsinh(np.log(1e-3)))
ALL_FOUND = 30.0
SHAPE_GRID = np.array([-7, -4.5, -3, -2, -1.3, -0.7, -0.2, 0.3, 0.8, 1.4, 2.2, 3.3, 5, 8])
#: The least gain of log-likelihood for which a search goes on: for a fit, and for a refit or a profile.
FINE, COARSE = 1e-9, 1e-3


def has_shape(model: GrowthModel) -> bool:
    return model.shapes[0] < model.shapes[1]


def box(model: GrowthModel) -> tuple[Floats, Floats]:
    deepest = np.arcsinh(model.depth)
    highest = ALL_FOUND if model.finite else deepest
    return np.array([deepest, model.shapes[0]]), np.array([highest, model.shapes[1]], dtype=float)
