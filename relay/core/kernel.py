"""The one way in which functions become numba kernels, and the array types they take."""

import sys
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

F32 = NDArray[np.float32]
F64 = NDArray[np.float64]
Ints = NDArray[np.int64]
Bytes = NDArray[np.uint8]
Flags = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    # No fastmath: NaN marks an absent channel. The numpy error model keeps a zero divisor from raising.
    return cast(_Function, numba.njit(cache=True, error_model="numpy")(function))


def background_kernel(function: _Function) -> _Function:
    """For long work on another thread: the frame loop runs meanwhile."""
    return cast(_Function, numba.njit(cache=True, error_model="numpy", nogil=True)(function))


def skip_blas_probe() -> None:
    """Numba imports scipy.linalg just to see whether it can. That takes 0.25 s and 14 MB, and no kernel needs it."""
    if "scipy.linalg" not in sys.modules:
        sys.modules["scipy.linalg"] = None  # type: ignore[assignment]
        with suppress(ImportError):
            import_module("numba.np.arraymath")
        del sys.modules["scipy.linalg"]
