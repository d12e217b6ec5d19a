"""Following a plane through a video."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Sequence
from typing import NamedTuple

from tilt import _core
from tilt._images import Image, pixels_of
from tilt._options import Options, Unpack
from tilt._results import Result
from tilt._solver import device_for, solver_options


class Tracked(NamedTuple):
    """`tracking` is "followed", "found", "occluded", "cut", "blank" or "lost"."""

    result: Result
    tracking: str


def weakly(
    reference: Callable[[], Callable[[object], object] | None],
) -> Callable[[object], object]:
    return lambda fields: (function := reference()) and function(fields)


class Tracker:
    """Follows a plane from frame to frame. `window` holds it in the first; or else it is found."""

    def __init__(
        self,
        window: Sequence[int] | None = None,
        *,
        bgr: bool = False,
        device: str = "auto",
        **options: Unpack[Options],
    ) -> None:
        self._window, self._bgr, self._device = window, bgr, device
        self._options = solver_options(options)
        if callable(watch := self._options.get("on_iteration")):
            # The garbage collector cannot see what the library holds, so that must not be a cycle.
            self._watch, self._options["on_iteration"] = watch, weakly(weakref.ref(watch))
        self._gpu: int | None = None
        self._tracker = _core.Tracker(window, device_for(device), self._options)

    def track(self, frame: Image) -> Tracked:
        """The next frame. Trust the result only if it is `reliable`."""
        pixels = pixels_of(frame, self._bgr, self._options.get("max_pixels"))
        if pixels.gpu not in (None, self._gpu):
            self._tracker = _core.Tracker(
                self._window, device_for(self._device, pixels.gpu), self._options
            )
            self._gpu = pixels.gpu
        fields, tracking = self._tracker.track(pixels.data, pixels.bgr)
        return Tracked(Result(**fields), tracking)
