"""The arrays that numerical code passes around."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Reals: TypeAlias = NDArray[np.floating]
Complexes: TypeAlias = NDArray[np.complex128]
Positions: TypeAlias = NDArray[np.intp]

SAME = 1e-5  # numbers on their natural scales that differ by less are one solution
