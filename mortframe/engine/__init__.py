"""Demography on numpy arrays, with age as the first axis. Plugins may use the names listed here."""

from mortframe.engine.chiang import scale
from mortframe.engine.decomposition import arriaga, e_dagger, sensitivity
from mortframe.engine.grids import regrid
from mortframe.engine.remaining import Survivors
from mortframe.model.arrays import known, positive, ratio

__all__ = ["Survivors", "arriaga", "e_dagger", "known", "positive", "ratio", "regrid", "scale", "sensitivity"]
