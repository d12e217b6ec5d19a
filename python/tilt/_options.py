"""The keyword options, for type checkers. Each means what it does in the C++ API."""

from collections.abc import Callable
from typing import Literal, TypedDict

from numpy.typing import ArrayLike

from tilt._results import Progress

Model = Literal["homography", "affine", "euclidean", "lens", "cylinder", "surface", "auto"]
Colour = Literal["clean", "original", "grey", "bilevel"]
Method = Literal["fast", "adm", "ladmap", "ladmap-vws", "ladmap-vws-svdws"]


class Shared(TypedDict, total=False):
    threads: int
    max_pixels: int
    max_solved_side: int


class Options(Shared, total=False):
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
    keep_parts: bool
    inner_tolerance: float
    on_iteration: Callable[[Progress], bool | None] | None


class ScanOptions(Options, total=False):
    colour: Colour
    paper: str | tuple[float, float] | None
    dpi: float | None
    image_dpi: float | None
    quarter_turns: int | None
    split: bool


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


class CropOptions(Shared, total=False):
    crop: Literal["none", "valid", "outline", "same"] | None
    force: bool
    fill: str


class MergeOptions(CropOptions, total=False):
    quantile: float


class FrameOptions(CropOptions, total=False):
    verticals: bool
    strength: float
    max_growth: float


class DeskewOptions(Shared, total=False):
    max_angle: float
    force: bool
    pixel_aspect: float
    fill: str


class DeskewFileOptions(DeskewOptions, total=False):
    page: int | None
    quality: int
    strip: bool
