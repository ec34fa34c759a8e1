"""Demography on numpy arrays, with age as the first axis. Plugins may use the names listed here."""

from mortframe.engine.chiang import scale
from mortframe.engine.regrid import regrid
from mortframe.model.arrays import known, ratio

__all__ = ["known", "ratio", "regrid", "scale"]
