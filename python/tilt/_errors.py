"""One exception for each of the library's error codes."""


class Error(Exception):
    """A mistake or a failure. A texture that cannot be rectified is a result instead."""


class InvalidArgumentError(Error, ValueError):
    """A bad window, pixel, matrix or option; or a solver that is already in a call."""


class LimitExceededError(Error):
    """Larger than `max_pixels` or `max_solved_side` allows."""


class FileError(Error, OSError):
    """A file that cannot be read, understood or written."""


class OutOfMemoryError(Error, MemoryError):
    """On the host or on the GPU."""


class DeviceUnavailableError(Error):
    """No driver, no such GPU, a build without CUDA, or a GPU inherited through a fork."""


class DeviceFailureError(Error):
    """A CUDA call failed."""


class NumericalError(Error):
    """A factorisation failed, and so did its fallback."""
