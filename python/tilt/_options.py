"""The keyword options. Each means what it does in the C++ API."""

import inspect
import sys
import textwrap
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Generic, Literal, TypedDict, TypeVar

from numpy.typing import ArrayLike

from tilt._lenses import AnyLens
from tilt._results import Progress

if TYPE_CHECKING:
    from typing_extensions import Unpack as Unpack
elif sys.version_info >= (3, 11):
    from typing import Unpack
else:

    class Unpack(Generic[TypeVar("Fields")]):
        """Stands in for that of Python 3.11, so that the hints can be read."""


Model = Literal["homography", "affine", "euclidean", "lens", "cylinder", "surface", "auto"]
Colour = Literal["clean", "original", "grey", "bilevel"]
Method = Literal["fast", "adm", "ladmap", "ladmap-vws", "ladmap-vws-svdws"]


class Shared(TypedDict, total=False):
    threads: int
    max_pixels: int
    max_solved_side: int


class Reading(Shared, total=False):
    page: int | None


class Options(Reading, total=False):
    model: Model
    method: Method
    subject: Literal["sheet", "text", "facade", "texture"] | None
    start: Literal["search", "identity"]
    precision: Literal["auto", "float", "double"]
    svd_step: Literal["scaled", "gradient"]
    resolution: Literal["auto", "full"] | int
    max_outer_iterations: int
    initial_transform: ArrayLike | None
    focal_length: float | None
    principal_point: tuple[float, float] | None
    outline: ArrayLike | None
    lens: AnyLens | None
    mask: object
    focal_length_is_nominal: bool
    keep_parts: bool
    inner_tolerance: float
    on_iteration: Callable[[Progress], bool | None] | None


class ScanOptions(Options, total=False):
    colour: Colour
    paper: str | tuple[float, float] | None
    dpi: float | None
    image_dpi: float | None
    quarter_turns: int | Literal["auto"] | None
    split: bool


class Writing(TypedDict, total=False):
    quality: int
    strip: bool


class ScanFileOptions(ScanOptions, Writing, total=False):
    keep_place: bool


class InnerOptions(Shared, total=False):
    lam: float | None
    method: Method
    svd_step: Literal["scaled", "gradient"]
    gap_tolerance: float | None
    objective_target: float | None
    max_iterations: int
    certificate: bool
    noise: float
    tolerance: float
    max_rank: int | None
    max_matrix_entries: int | None
    on_iteration: Callable[[int, float], bool | None] | None


class AlignOptions(TypedDict, total=False):
    model: Literal["homography", "affine", "euclidean"]
    method: Method
    start: Literal["search", "identity"]
    precision: Literal["auto", "float", "double"]
    resolution: Literal["auto", "full"] | int
    threads: int
    max_outer_iterations: int
    initial_transforms: ArrayLike | None
    max_pixels: int
    on_progress: Callable[[float], bool | None] | None


class CalibrateOptions(TypedDict, total=False):
    threads: int
    max_pixels: int


class CropOptions(Shared, total=False):
    crop: Literal["none", "valid", "outline", "same", "aspect"] | None
    force: bool
    fill: str


class MergeOptions(CropOptions, total=False):
    quantile: float


class FrameOptions(CropOptions, total=False):
    verticals: bool
    strength: float
    max_growth: float
    margin: float | None


class DeskewOptions(Shared, total=False):
    max_angle: float
    force: bool
    pixel_aspect: float
    fill: str
    angle: float | None
    crop: bool
    quarter_turns: int | Literal["auto"]
    split: bool


class DeskewFileOptions(DeskewOptions, Writing, total=False):
    page: int | None


def list_options(function: Callable[..., Any]) -> None:
    """Adds to its docstring the options that `**options` is declared to take, for `help`."""
    hint = str(function.__annotations__.get("options", ""))
    if hint.startswith("Unpack[") and function.__doc__:
        names = ", ".join(globals()[hint.removeprefix("Unpack[")[:-1]].__annotations__)
        function.__doc__ = (
            f"{inspect.getdoc(function)}\n\n{textwrap.fill(f'Options: {names}.', 96)}"
        )
