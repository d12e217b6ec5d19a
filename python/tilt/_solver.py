"""Solving. Each free function is the method of that name, on a solver made for the one call."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from tilt import _core
from tilt._dlpack import gpu_of
from tilt._errors import Error
from tilt._images import Image, Path, pixels_of, stack_of
from tilt._matrices import Problem, problem_from, result_from
from tilt._pictures import paint
from tilt._results import Alignment, Array, Frame, InnerResult, Progress, Result, ScannedPage, Skew
from tilt._watching import Bar, Watcher, aside

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from tilt._options import (
        AlignOptions,
        DeskewFileOptions,
        DeskewOptions,
        InnerOptions,
        Options,
        ScanOptions,
    )

# From here on, one iteration of some method may take longer than anyone waits for Ctrl-C.
LONG_SOLVE_ENTRIES = 100_000
DEFAULT_TOLERANCE = 1e-4  # Where the bar ends.


@functools.cache
def device_for(name: str, holding: int | None = None) -> _core.Device:
    """The named one, or the GPU that holds the array. Shared, so that "auto" checks a GPU once."""
    if not isinstance(name, str):
        raise TypeError(f"device must be 'auto', 'cpu', 'cuda' or 'cuda:N', not {name!r}")
    if holding is None:
        return _core.Device(name)
    if name not in ("auto", "cuda", f"cuda:{holding}"):
        raise ValueError(f"the array is on cuda:{holding}, but the solver is on {name}")
    return _core.Device.in_default_stream(holding)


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

    def align(
        self,
        images: Iterable[Image],
        window: Sequence[int] | None = None,
        *,
        bgr: bool = False,
        **options: Unpack[AlignOptions],
    ) -> Alignment:
        """Aligns two or more pictures of one scene, by what lies in `window` or in all the frame.

        They may differ in size and type. Paths are read one at a time.
        """
        stack = stack_of(images)
        gpu = gpu_of(stack[0]) if stack else None
        solver = self._solver if gpu is None else self._for_gpu(gpu)

        def read(index: int) -> tuple[object, bool]:
            pixels = pixels_of(stack[index], bgr, options.get("max_pixels"))
            return pixels.data, pixels.bgr

        return Alignment(**solver.align(len(stack), read, window, {**options}))

    def scan(
        self, image: Image, *, bgr: bool = False, **options: Unpack[ScanOptions]
    ) -> list[ScannedPage]:
        """Finished pages from a photograph of paper: one, or with `split` several, in order.

        Without `quarter_turns`, Tesseract sets each upright where it is installed and sure.
        """
        pixels = pixels_of(image, bgr, options.get("max_pixels"))
        given = {"model": "auto", **solver_options(options, pixels.focal_length)}
        return [
            ScannedPage(page, found, Frame(**frame), Result(**result), *rest)
            for page, found, frame, result, *rest in self._solver.scan(
                pixels.data, pixels.bgr, given
            )
        ]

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
        observed: ArrayLike | None = None,
        warm_start: InnerResult | None = None,
        progress: bool = False,
        **options: Unpack[InnerOptions],
    ) -> InnerResult:
        """The inner problem: minimises |A|_* + lam |E|_1, where D + J t = A + E and Q t = 0.

        Row `i * n + j` of J belongs to D[i, j]. The result is of float32 if D is, else float64.
        Entries that are masked, or false in `observed`, are missing. A CUDA array is solved where
        it lies, and the result stays there. `progress` shows a bar.
        """
        arrays = {"data": data, "jacobian": jacobian, "constraints": constraints}
        problem = problem_from({**arrays, "observed": observed}, warm_start, {**options})
        own = options.get("on_iteration")
        bar = Bar(options.get("tolerance") or DEFAULT_TOLERANCE)

        def watch(iterations: int, residual: float) -> object:
            bar.show(iterations, residual)
            return own(iterations, residual) if own else True

        fields: dict[str, Any] = {}
        try:
            fields = self._solve(problem, {**options}, watch if progress else own)
        finally:
            bar.close(fields.get("converged", False))
        return result_from(fields, problem, data)

    def _solve(
        self, problem: Problem, options: dict[str, Any], watch: Watcher | None
    ) -> dict[str, Any]:
        solver = self._solver if problem.gpu is None else self._for_gpu(problem.gpu)

        def run(watcher: Watcher | None) -> dict[str, Any]:
            return solver.solve(
                problem.matrices, problem.start, {**options, "on_iteration": watcher}
            )

        if problem.entries < LONG_SOLVE_ENTRIES:
            return run(watch)
        try:
            return aside(run, watch)
        except BaseException as error:
            if not isinstance(error, Error):  # The other thread may still be using the solver.
                self._solver, self._on_gpu = _core.Solver(device_for(self.device)), {}
            raise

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


def align(
    images: Iterable[Image],
    window: Sequence[int] | None = None,
    *,
    bgr: bool = False,
    device: str = "auto",
    **options: Unpack[AlignOptions],
) -> Alignment:
    """Aligns two or more pictures of one scene to each other. See `Solver.align`."""
    return Solver(device).align(images, window, bgr=bgr, **options)


def scan(
    image: Image, *, bgr: bool = False, device: str = "auto", **options: Unpack[ScanOptions]
) -> list[ScannedPage]:
    """Finished pages from a photograph of paper. See `Solver.scan`."""
    return Solver(device).scan(image, bgr=bgr, **options)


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
    observed: ArrayLike | None = None,
    warm_start: InnerResult | None = None,
    progress: bool = False,
    device: str = "auto",
    **options: Unpack[InnerOptions],
) -> InnerResult:
    """The inner problem. See `Solver.solve`."""
    return Solver(device).solve(
        data,
        jacobian,
        constraints,
        observed=observed,
        warm_start=warm_start,
        progress=progress,
        **options,
    )


def robust_pca(
    matrix: ArrayLike,
    *,
    observed: ArrayLike | None = None,
    warm_start: InnerResult | None = None,
    progress: bool = False,
    device: str = "auto",
    **options: Unpack[InnerOptions],
) -> InnerResult:
    """Splits a matrix into `low_rank` and `sparse`. See `Solver.solve`.

    `lam` weighs the second against the first, and `noise` is the deviation of any dense noise.
    """
    return Solver(device).solve(
        matrix, observed=observed, warm_start=warm_start, progress=progress, **options
    )
