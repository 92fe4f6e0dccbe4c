"""Sound on its way to a WAV file: its type and its rates."""

from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Sound: TypeAlias = "NDArray[np.floating[Any]]"
"""A row a frame and a column a channel, with full scale at 1."""

RATE = 44100
SNES_RATE = 32000
