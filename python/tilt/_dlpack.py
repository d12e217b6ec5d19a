"""Arrays on a GPU, which come and go through DLPack."""

import sys
from typing import Any

import numpy as np

CUDA_KINDS = (2, 13)  # Device memory, and managed memory.
DEFAULT_STREAM = 1
VERSION = (1, 0)  # The first that says whether an array may be written.


def gpu_of(array: object) -> int | None:
    """The index of the GPU that holds it, if one does."""
    if isinstance(array, np.ndarray) or not hasattr(array, "__dlpack_device__"):
        return None
    kind, index = array.__dlpack_device__()
    return index if kind in CUDA_KINDS else None


def capsule_of(array: Any) -> object:  # noqa: ANN401
    """The producer orders the stream that we name after its own work on the array."""
    try:
        return array.__dlpack__(stream=DEFAULT_STREAM, max_version=VERSION)
    except TypeError:  # A producer from before version 1, which has no read-only arrays to mark.
        return array.__dlpack__(stream=DEFAULT_STREAM)


class Finished:
    """A result's array. All work on it is done, so a consumer's stream need wait for none."""

    def __init__(self, array: Any) -> None:  # noqa: ANN401
        self._array = array

    def __dlpack_device__(self) -> object:
        return self._array.__dlpack_device__()

    def __dlpack__(self, *, stream: object = None, **wishes: object) -> object:
        del stream
        return self._array.__dlpack__(**wishes)


def of_same_kind(array: object, model: Any) -> object:  # noqa: ANN401
    """Ours, as an array of the library that made `model`, if that has a `from_dlpack`."""
    if hasattr(model, "__array_namespace__"):
        libraries = [model.__array_namespace__()]
    else:
        libraries = [sys.modules.get(kind.__module__.split(".")[0]) for kind in type(model).__mro__]
    for library in libraries:
        if hasattr(library, "from_dlpack"):
            return library.from_dlpack(Finished(array))
    return Finished(array)
