"""Names for the array types that kernels exchange."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
SmallInts: TypeAlias = NDArray[np.int32]
# Unsigned, so that indexing with one needs no test for a negative value.
Indices: TypeAlias = NDArray[np.uint32]
Bytes: TypeAlias = NDArray[np.uint8]
