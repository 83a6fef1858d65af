"""The array types that every folder uses."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Indices = NDArray[np.integer[Any]]
Records = NDArray[np.void]
KernelRecords = Any
"""Records, or a single one, whose fields a kernel reads as attributes. numpy has no type for that."""
