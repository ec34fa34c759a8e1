"""Notes about the places and periods of a batch."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mortframe.model.notes import Notes
from mortframe.model.periods import Periods


@dataclass
class Remarks:
    """Turns masks into notes."""

    notes: Notes
    places: Sequence[str]

    def __call__(self, message: str, where: ArrayLike | None = None, periods: Periods | None = None) -> None:
        """Record a sentence: in general, or for the places and periods where a mask (..., place, period) is true."""
        if where is None:
            self.notes.add(message)
            return
        mask = np.atleast_2d(np.any(where, axis=tuple(range(np.ndim(where) - 2))))
        mask = np.broadcast_to(mask, (len(self.places), mask.shape[-1]))
        summaries: dict[bytes, str] = {}
        for place in np.flatnonzero(mask.any(axis=1)).tolist():
            key = mask[place].tobytes()
            if periods is not None and key not in summaries:
                summaries[key] = periods[mask[place]].summary()
            self.notes.add(message, place=self.places[place], detail=summaries.get(key))
