"""Solving. Each free function is the method of that name, on a solver made for the one call."""

from __future__ import annotations

import functools
import os
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tilt import _core
from tilt._dlpack import gpu_of
from tilt._errors import Error
from tilt._images import Image, Path, Pixels, mask_of, pixels_of, stack_of
from tilt._lenses import Calibration, Lens, lens_of
from tilt._matrices import Problem, problem_from, result_from
from tilt._options import (
    AlignOptions,
    CalibrateOptions,
    DeskewFileOptions,
    DeskewOptions,
    InnerOptions,
    Options,
    ScanFileOptions,
    ScanOptions,
    Unpack,
)
from tilt._pictures import paint
from tilt._results import Alignment, Array, InnerResult, Progress, Result, ScannedPage, Skew
from tilt._watching import Bar, Watcher, aside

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
    given: dict[str, Any] = {name: value for name, value in options.items() if name != "page"}
    if given.get("focal_length") is None:
        given |= {"focal_length": focal_length, "focal_length_is_nominal": True}
    if given.get("lens") is not None:
        given["lens"] = vars(lens_of(given["lens"]))
    given["mask"] = mask_of(given.get("mask"))
    if callable(watch := given.get("on_iteration")):
        given["on_iteration"] = lambda fields: watch(Progress(**fields))
    return given


def reader_of(
    stack: Sequence[Image], bgr: bool, max_pixels: int | None
) -> Callable[[int], tuple[object, bool]]:
    def read(index: int) -> tuple[object, bool]:
        pixels = pixels_of(stack[index], bgr, max_pixels)
        return pixels.data, pixels.bgr

    return read


def scanned_page(image: Image, page: Image, bgr: bool, options: DeskewOptions) -> Pixels:
    """`page` is a number beside an image. Alone it is the image, as in release 0.2."""
    number: Any = None if image is None else page
    return pixels_of(page if image is None else image, bgr, options.get("max_pixels"), number)


def paths_in(source: Path | Iterable[Path]) -> list[Path]:
    return [source] if isinstance(source, str | os.PathLike) else list(source)


def warn_of(notices: list[str], output: Path) -> None:
    for notice in notices:
        warnings.warn(f"{output}: {notice}", stacklevel=3)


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
        with `bgr`); a Pillow image; a file, by its path or its bytes; or a CUDA array.
        """
        return self._rectify(image, None if window is None else (window,), 1, bgr, options)[0]

    def rectify_all(
        self,
        image: Image,
        windows: Iterable[Sequence[float]],
        *,
        bgr: bool = False,
        **options: Unpack[Options],
    ) -> list[Result]:
        """What `rectify` gives for each window, over all cores or in lock step on a GPU.

        They may be a detector's boxes, with fractions and overhangs. One that is empty, tiny or
        mostly outside gets the `status` "error" and a `message`, and the others go on.
        """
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
        read = reader_of(stack, bgr, options.get("max_pixels"))
        return Alignment(**self._for_stack(stack).align(len(stack), read, window, {**options}))

    def calibrate(
        self, images: Iterable[Image], *, bgr: bool = False, **options: Unpack[CalibrateOptions]
    ) -> Calibration:
        """Fits one lens to pictures of anything with straight lines at right angles.

        Paths are read one at a time. Pass the result as `lens` to other calls.
        """
        stack = stack_of(images)
        read = reader_of(stack, bgr, options.get("max_pixels"))
        fields = self._for_stack(stack).calibrate(len(stack), read, {**options})
        return Calibration(**fields | {"lens": Lens(**fields["lens"])})

    def scan(
        self, image: Image, *, bgr: bool = False, **options: Unpack[ScanOptions]
    ) -> list[ScannedPage]:
        """Finished pages from a photograph of paper: one, or with `split` several, in order.

        Without `quarter_turns`, Tesseract sets each upright where it is installed and sure.
        """
        pixels = pixels_of(image, bgr, options.get("max_pixels"), options.get("page"))
        given = solver_options(options, pixels.focal_length)
        if given.get("image_dpi") is None:
            given["image_dpi"] = _core.scanner_dpi(pixels.dpi, pixels.focal_length)
        return list(map(ScannedPage.of, self._solver.scan(pixels.data, pixels.bgr, given)))

    def scan_file(
        self, source: Path | Iterable[Path], output: Path, **options: Unpack[ScanFileOptions]
    ) -> list[ScannedPage]:
        """`scan` for every page of a PDF, or of some pictures, into one file."""
        given = solver_options(options) | {"page": options.get("page")}
        pages, (_, _, notices) = self._solver.scan_files(paths_in(source), output, given)
        warn_of(notices, output)
        return list(map(ScannedPage.of, pages))

    def find_skews(
        self,
        image: Image,
        *,
        page: int | None = None,
        bgr: bool = False,
        **options: Unpack[DeskewOptions],
    ) -> list[Skew]:
        """With `split`, one for each page of a spread or item on the glass. Else `find_skew`."""
        return self._skews(scanned_page(image, page, bgr, options), options)

    def find_skew(
        self,
        image: Image = None,
        /,
        *,
        page: Image = None,
        bgr: bool = False,
        **options: Unpack[DeskewOptions],
    ) -> Skew:
        """Measures the angle of a scan. Of a file, `page` chooses the page."""
        return self._skew(scanned_page(image, page, bgr, options), options)

    def deskew(
        self,
        image: Image = None,
        /,
        *,
        page: Image = None,
        bgr: bool = False,
        **options: Unpack[DeskewOptions],
    ) -> Array:
        """The scan levelled, at its own size and type. A level, blank or doubtful one is copied."""
        pixels = scanned_page(image, page, bgr, options)
        skew, given = self._skew(pixels, options), page if image is None else image
        if not skew.changed:
            is_array = isinstance(given, np.ndarray)
            return (
                np.array(given, subok=np.ma.isMaskedArray(given))
                if is_array
                else pixels.like_given(pixels.data.copy())
            )
        painting = {name: options.get(name) for name in ("threads", "max_pixels")}
        return paint(pixels, skew.frame, {**painting, "fill": options.get("fill", "auto")})

    def deskew_file(
        self, source: Path | Iterable[Path], output: Path, **options: Unpack[DeskewFileOptions]
    ) -> list[Skew]:
        """Levels every page of a PDF, or of some pictures, into one file, which is no input.

        Each keeps its resolution, kind and metadata, or else a warning says what it has lost.
        """
        pages, (_, _, notices) = self._solver.deskew_files(paths_in(source), output, {**options})
        warn_of(notices, output)
        return [Skew(**page) for page in pages]

    def _skews(self, pixels: Pixels, options: DeskewOptions) -> list[Skew]:
        given: dict[str, Any] = {**options}
        if pixels.dpi and given.get("pixel_aspect") is None:
            given["pixel_aspect"] = pixels.dpi[0] / pixels.dpi[1]
        return [Skew(**one) for one in self._solver.find_skews(pixels.data, pixels.bgr, given)]

    def _skew(self, pixels: Pixels, options: DeskewOptions) -> Skew:
        if options.get("split"):
            raise ValueError("a split gives several pages, so it needs find_skews or deskew_file")
        return self._skews(pixels, options)[0]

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
        pixels = pixels_of(image, bgr, options.get("max_pixels"), options.get("page"))
        solver = self._solver if pixels.gpu is None else self._for_gpu(pixels.gpu)
        given = solver_options(options, pixels.focal_length)
        return [
            Result(**one) for one in solver.rectify(pixels.data, pixels.bgr, windows, planes, given)
        ]

    def _for_stack(self, stack: Sequence[Image]) -> _core.Solver:
        gpu = gpu_of(stack[0]) if stack else None
        return self._solver if gpu is None else self._for_gpu(gpu)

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
    windows: Iterable[Sequence[float]],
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


def calibrate(
    images: Iterable[Image],
    *,
    bgr: bool = False,
    device: str = "auto",
    **options: Unpack[CalibrateOptions],
) -> Calibration:
    """Fits one lens to several pictures of any regular texture. See `Solver.calibrate`."""
    return Solver(device).calibrate(images, bgr=bgr, **options)


def scan(
    image: Image, *, bgr: bool = False, device: str = "auto", **options: Unpack[ScanOptions]
) -> list[ScannedPage]:
    """Finished pages from a photograph of paper. See `Solver.scan`."""
    return Solver(device).scan(image, bgr=bgr, **options)


def scan_file(
    source: Path | Iterable[Path],
    output: Path,
    *,
    device: str = "auto",
    **options: Unpack[ScanFileOptions],
) -> list[ScannedPage]:
    """`scan` for every page of a PDF, or of some pictures, into one file."""
    return Solver(device).scan_file(source, output, **options)


def find_skews(
    image: Image, *, page: int | None = None, bgr: bool = False, **options: Unpack[DeskewOptions]
) -> list[Skew]:
    """With `split`, one for each page of a spread or item on the glass. Else `find_skew`."""
    return Solver().find_skews(image, page=page, bgr=bgr, **options)


def find_skew(
    image: Image = None,
    /,
    *,
    page: Image = None,
    bgr: bool = False,
    **options: Unpack[DeskewOptions],
) -> Skew:
    """Measures the angle of a scan. Of a file, `page` chooses the page."""
    return Solver().find_skew(image, page=page, bgr=bgr, **options)


def deskew(
    image: Image = None,
    /,
    *,
    page: Image = None,
    bgr: bool = False,
    **options: Unpack[DeskewOptions],
) -> Array:
    """The scan levelled, at its own size and type. A level, blank or doubtful one is copied."""
    return Solver().deskew(image, page=page, bgr=bgr, **options)


def deskew_file(
    source: Path | Iterable[Path], output: Path, **options: Unpack[DeskewFileOptions]
) -> list[Skew]:
    """Levels every page of a PDF, or of some pictures, into one file. See `Solver.deskew_file`."""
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
