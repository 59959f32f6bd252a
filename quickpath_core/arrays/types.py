"""Names for the types of array that all parts pass around."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Geometries = NDArray[np.object_]
Arrays = dict[str, NDArray[Any]]  # by name, as they are saved or sent to a worker
Box = tuple[float, float, float, float]  # xmin, ymin, xmax, ymax
