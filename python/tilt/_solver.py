"""Solving. Each free function is the method of that name, on a solver made for the one call."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from tilt import _core
from tilt._images import Image, Path, pixels_of
from tilt._pictures import paint
from tilt._results import Array, InnerResult, Progress, Result, Skew

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from tilt._options import DeskewFileOptions, DeskewOptions, InnerOptions, Options


@functools.cache
def device_for(name: str, holding_image: int | None = None) -> _core.Device:
    """The named one, or the GPU that holds the image. Shared, so that "auto" checks a GPU once."""
    if not isinstance(name, str):
        raise TypeError(f"device must be 'auto', 'cpu', 'cuda' or 'cuda:N', not {name!r}")
    if holding_image is None:
        return _core.Device(name)
    if name not in ("auto", "cuda", f"cuda:{holding_image}"):
        raise ValueError(f"the image is on cuda:{holding_image}, but the solver is on {name}")
    return _core.Device.in_default_stream(holding_image)


def as_matrix(name: str, values: ArrayLike, kind: type | None = None) -> Array:
    matrix = np.asarray(values)
    if matrix.dtype.kind not in "fiub":
        raise TypeError(f"{name} must hold real numbers, not {matrix.dtype}")
    if matrix.ndim != 2:
        raise ValueError(f"{name} must have two dimensions, not the shape {matrix.shape}")
    kind = kind or (np.float32 if matrix.dtype.name == "float32" else np.float64)
    return np.require(matrix, kind, "A")


def solver_options(options: Options, focal_length: float | None = None) -> dict[str, Any]:
    given: dict[str, Any] = {**options}
    if given.get("focal_length") is None:
        given["focal_length"] = focal_length
    if callable(watch := given.get("on_iteration")):
        given["on_iteration"] = lambda fields: watch(Progress(**fields))
    return given


class Solver:
    """Keeps a device's workspace between calls. Use one on each thread.

    `device` is "auto", "cpu", "cuda" or "cuda:N". An image that is on a GPU is solved there.
    """

    def __init__(self, device: str = "auto") -> None:
        self.device = device
        self._solver = _core.Solver(device_for(device))
        self._on_gpu: dict[int, _core.Solver] = {}

    def __repr__(self) -> str:
        return f"tilt.Solver({self.device!r})"

    def __reduce__(self) -> tuple[type[Solver], tuple[str]]:
        return Solver, (self.device,)

    def rectify(
        self,
        image: Image,
        window: Sequence[int] | None = None,
        *,
        bgr: bool = False,
        **options: Unpack[Options],
    ) -> Result:
        """Rectifies the texture in `window`, (x, y, width, height), or finds the subject itself.

        The image is an array of uint8, uint16, float32, float64 or bool, in grey or RGB (or BGR,
        with `bgr`); a Pillow image; a path; or a CUDA array.
        """
        return self._rectify(image, None if window is None else [window], 1, bgr, options)[0]

    def rectify_all(
        self,
        image: Image,
        windows: Iterable[Sequence[int]],
        *,
        bgr: bool = False,
        **options: Unpack[Options],
    ) -> list[Result]:
        """What `rectify` gives for each window, over all cores or in lock step on a GPU."""
        return self._rectify(image, list(windows), 1, bgr, options)

    def find_planes(
        self, image: Image, max_planes: int, *, bgr: bool = False, **options: Unpack[Options]
    ) -> list[Result]:
        """Up to `max_planes` reliable planes, best first; with none, the best attempt."""
        return self._rectify(image, None, max_planes, bgr, options)

    def find_skew(
        self, page: Image, *, bgr: bool = False, **options: Unpack[DeskewOptions]
    ) -> Skew:
        """Measures the angle of a scanned page."""
        pixels = pixels_of(page, bgr, options.get("max_pixels"))
        return Skew(**self._solver.find_skew(pixels.data, pixels.bgr, {**options}))

    def deskew(self, page: Image, *, bgr: bool = False, **options: Unpack[DeskewOptions]) -> Array:
        """The page levelled, at its own size and type. A level, blank or doubtful one is copied."""
        pixels = pixels_of(page, bgr, options.get("max_pixels"))
        skew = Skew(**self._solver.find_skew(pixels.data, pixels.bgr, {**options}))
        if skew.action != "turned":
            return (
                np.array(page)
                if isinstance(page, np.ndarray)
                else pixels.like_given(pixels.data.copy())
            )
        painting = {name: options.get(name) for name in ("threads", "max_pixels")}
        return paint(pixels, skew.frame, {**painting, "fill": options.get("fill", "auto")})

    def deskew_file(
        self, source: Path, output: Path, **options: Unpack[DeskewFileOptions]
    ) -> list[Skew]:
        """Levels every page of a file, and keeps its resolution, kind and metadata."""
        return [Skew(**page) for page in self._solver.deskew_file(source, output, {**options})]

    def solve(
        self,
        data: ArrayLike,
        jacobian: ArrayLike | None = None,
        constraints: ArrayLike | None = None,
        *,
        warm_start: InnerResult | None = None,
        **options: Unpack[InnerOptions],
    ) -> InnerResult:
        """The inner problem: minimises |A|_* + lam |E|_1, where D + J t = A + E and Q t = 0.

        Row `i * n + j` of J belongs to D[i, j]. It works in float32 if D is, and else in float64.
        """
        d = as_matrix("data", data)
        j = None if jacobian is None else as_matrix("jacobian", jacobian, d.dtype.type)
        q = None if constraints is None else as_matrix("constraints", constraints, d.dtype.type)
        if not isinstance(warm_start, InnerResult | None):
            raise TypeError(f"warm_start must be an InnerResult, not {type(warm_start).__name__}")
        run = self._solver.solve_float32 if d.itemsize == 4 else self._solver.solve_float64
        return InnerResult(**run(d, j, q, warm_start, {**options}))

    def _rectify(
        self, image: Image, windows: object, planes: int, bgr: bool, options: Options
    ) -> list[Result]:
        pixels = pixels_of(image, bgr, options.get("max_pixels"))
        solver = self._solver if pixels.gpu is None else self._for_gpu(pixels.gpu)
        given = solver_options(options, pixels.focal_length)
        return [
            Result(**one) for one in solver.rectify(pixels.data, pixels.bgr, windows, planes, given)
        ]

    def _for_gpu(self, index: int) -> _core.Solver:
        if index not in self._on_gpu:
            self._on_gpu[index] = _core.Solver(device_for(self.device, index))
        return self._on_gpu[index]


def rectify(
    image: Image,
    window: Sequence[int] | None = None,
    *,
    bgr: bool = False,
    device: str = "auto",
    **options: Unpack[Options],
) -> Result:
    """Rectifies the texture in `window`, (x, y, width, height), or finds the subject itself.

    The image is an array, a Pillow image or a path. See `Solver.rectify`.
    """
    return Solver(device).rectify(image, window, bgr=bgr, **options)


def rectify_all(
    image: Image,
    windows: Iterable[Sequence[int]],
    *,
    bgr: bool = False,
    device: str = "auto",
    **options: Unpack[Options],
) -> list[Result]:
    """What `rectify` gives for each window, over all cores or in lock step on a GPU."""
    return Solver(device).rectify_all(image, windows, bgr=bgr, **options)


def find_planes(
    image: Image,
    max_planes: int,
    *,
    bgr: bool = False,
    device: str = "auto",
    **options: Unpack[Options],
) -> list[Result]:
    """Up to `max_planes` reliable planes, best first; with none, the best attempt."""
    return Solver(device).find_planes(image, max_planes, bgr=bgr, **options)


def find_skew(page: Image, *, bgr: bool = False, **options: Unpack[DeskewOptions]) -> Skew:
    """Measures the angle of a scanned page."""
    return Solver().find_skew(page, bgr=bgr, **options)


def deskew(page: Image, *, bgr: bool = False, **options: Unpack[DeskewOptions]) -> Array:
    """The page levelled, at its own size and type. A level, blank or doubtful one is copied."""
    return Solver().deskew(page, bgr=bgr, **options)


def deskew_file(source: Path, output: Path, **options: Unpack[DeskewFileOptions]) -> list[Skew]:
    """Levels every page of a file, and keeps its resolution, kind and metadata."""
    return Solver().deskew_file(source, output, **options)


def solve(
    data: ArrayLike,
    jacobian: ArrayLike | None = None,
    constraints: ArrayLike | None = None,
    *,
    warm_start: InnerResult | None = None,
    device: str = "auto",
    **options: Unpack[InnerOptions],
) -> InnerResult:
    """The inner problem. See `Solver.solve`."""
    return Solver(device).solve(data, jacobian, constraints, warm_start=warm_start, **options)


def robust_pca(
    matrix: ArrayLike,
    *,
    warm_start: InnerResult | None = None,
    device: str = "auto",
    **options: Unpack[InnerOptions],
) -> InnerResult:
    """Splits a matrix into `low_rank` and `sparse`. `lam` weighs the second against the first."""
    return Solver(device).solve(matrix, warm_start=warm_start, **options)
