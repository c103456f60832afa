"""The one way in which functions become numba kernels, and the array types they take."""

import sys
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from relay.core.source_stamp import source_stamp

F32 = NDArray[np.float32]
F64 = NDArray[np.float64]
Ints = NDArray[np.int64]
Bytes = NDArray[np.uint8]
Flags = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    return _compiled(function, nogil=False)


def background_kernel(function: _Function) -> _Function:
    """For long work on another thread: the frame loop runs meanwhile."""
    return _compiled(function, nogil=True)


def _compiled(function: _Function, nogil: bool) -> _Function:
    # No fastmath: NaN marks an absent channel. The numpy error model keeps a zero divisor from raising.
    dispatcher = numba.njit(cache=True, error_model="numpy", nogil=nogil, no_cfunc_wrapper=True)(function)
    # Numba has no public way to say what a cached kernel depends on. Should this one go, its own check remains.
    with suppress(AttributeError, OSError):
        _label_cache(dispatcher._cache._cache_file, source_stamp(function.__module__, function.__code__.co_filename))
    with suppress(AttributeError):  # or a kernel is compiled once more for every constant that another passes it
        template = dispatcher.get_call_template
        dispatcher.get_call_template = lambda kinds, named: template(tuple(map(numba.types.unliteral, kinds)), named)
    return cast(_Function, dispatcher)


def _label_cache(files: Any, stamp: tuple[int, ...]) -> None:
    """Numba writes a kernel's index before its code, and reuses file names.

    A process that is ended in between, or one that compiles beside it, could leave the index pointing at other code.
    So the code carries its own label, and counts as missing if that is wrong.
    """
    save, load = files.save, files.load

    def load_if_right(key: object) -> object:
        found = load(key)
        return found[1] if found and found[0] == (stamp, key) else None

    files._source_stamp, files.load = stamp, load_if_right
    files.save = lambda key, code: save(key, ((stamp, key), code))


def skip_blas_probe() -> None:
    """Numba imports scipy.linalg just to see whether it can. That takes 0.25 s and 14 MB, and no kernel needs it."""
    if "scipy.linalg" not in sys.modules:
        sys.modules["scipy.linalg"] = None  # type: ignore[assignment]
        with suppress(ImportError):
            import_module("numba.np.arraymath")
        del sys.modules["scipy.linalg"]
