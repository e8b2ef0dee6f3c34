"""Array types. A point or vector in the water plane is a complex number, east + i north."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
ComplexArray = NDArray[np.complex128]
Scalars = TypeVar("Scalars", float, Array)  # for formulas that serve one value or many
