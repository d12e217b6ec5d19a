"""What calls return. All of it can be pickled."""

from dataclasses import dataclass, fields
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from tilt import _core
from tilt._lenses import Lens
from tilt._records import Array as Array
from tilt._records import Record, plain

Window: TypeAlias = tuple[int, int, int, int]  # x, y, width, height


@dataclass(frozen=True, eq=False)
class Frame(Record):
    """An output picture. `transform` maps its pixels to the image's; `size` is (width, height)."""

    transform: Array
    size: tuple[int, int]
    curve: dict[str, Any] | None = None
    fill: str | None = None
    strength: float = 1.0  # Less than was asked for, where a crop would have been a sliver.

    def to_image(self, points: ArrayLike) -> Array:
        """Where points (..., 2) of the output lie in the image, for every model."""
        return self._mapped(points, to_image=True)

    def from_image(self, points: ArrayLike) -> Array:
        """Where points (..., 2) of the image lie in the output; NaN for one that has no place."""
        return self._mapped(points, to_image=False)

    def _mapped(self, points: ArrayLike, to_image: bool) -> Array:
        mapped = np.array(points, float, order="C")
        if mapped.shape[-1:] != (2,):
            raise ValueError(f"points must have the shape (..., 2), not {mapped.shape}")
        _core.map_points(vars(self), mapped.reshape(-1, 2), to_image)
        return mapped


@dataclass(frozen=True, eq=False, repr=False)
class Result(Record):
    """One rectified window, with the fields of the command's JSON.

    `transform` maps a pixel (x, y, 1) of the patch to the image. It is only a guess unless
    `reliable`. `confidence` is the probability that it is right. For the models "lens" and
    "cylinder" it is only the nearest homography: use `tilt.warp`, `to_image` and `from_image`.
    """

    window: Window
    model: str
    method: str
    device: str
    status: str
    reliable: bool
    confidence: float
    doubt: str
    transform: Array
    corners: Array
    outline: Array | None
    rotation_degrees: float
    aspect_ratio: float | None
    focal_length: float | None
    assumed_aspect_ratio: float | None
    assumed_focal_length: float | None
    principal_point: tuple[float, float] | None
    rank: int
    objective: float
    outer_iterations: int
    inner_iterations: int
    full_factorisations: int
    solved_size: tuple[int, int]
    seconds: float
    curve: dict[str, Any] | None
    mesh: Array | None
    distortion: float | None
    camera_matrix: Array | None
    distortion_coefficients: Array | None
    suggested_model: str | None
    low_rank: Array | None = None
    sparse: Array | None = None
    subject: str | None = None  # None in a result that release 0.2 pickled
    normal: Array | None = None
    period: tuple[float, float] = (0.0, 0.0)
    lens: Lens | None = None
    message: str = ""  # What is wrong with the box, if `status` is "error".

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.lens, dict):
            object.__setattr__(self, "lens", Lens(**self.lens))

    @property
    def size(self) -> tuple[int, int]:
        """The patch's (width, height), as OpenCV takes it."""
        return self.window[2], self.window[3]

    @property
    def shape(self) -> tuple[int, int]:
        """The patch's (height, width), as scikit-image takes it."""
        return self.window[3], self.window[2]

    @property
    def matrix(self) -> Array:
        """From the image to the patch, for `cv2.warpPerspective` without `WARP_INVERSE_MAP`."""
        return np.linalg.inv(self.transform)

    def to_image(self, points: ArrayLike) -> Array:
        """Where points (..., 2) of the patch lie in the image, for every model."""
        return Frame(self.transform, self.size, self.curve).to_image(points)

    def from_image(self, points: ArrayLike) -> Array:
        """Where points (..., 2) of the image lie in the patch; NaN for one that has no place."""
        return Frame(self.transform, self.size, self.curve).from_image(points)

    def to_dict(self) -> dict[str, Any]:
        """Plain lists and numbers, ready for JSON, without `low_rank` and `sparse`."""
        names = (field.name for field in fields(self) if field.name not in ("low_rank", "sparse"))
        return {name: plain(getattr(self, name)) for name in names}

    def __repr__(self) -> str:
        if self.status == "error":
            return f"<tilt.Result of an error: {self.message}>"
        verdict = "reliable" if self.reliable else f"not reliable ({self.doubt})"
        return (
            f"<tilt.Result {verdict}, confidence {self.confidence:.2f}: {self.model} of window "
            f"{self.window}, turned {self.rotation_degrees:.2f}°, rank {self.rank}>"
        )


@dataclass(frozen=True, eq=False)
class Progress(Record):
    """What `on_iteration` sees after each outer step."""

    outer_iterations: int
    inner_iterations: int
    solved_size: tuple[int, int]
    objective: float
    transform: Array


@dataclass(frozen=True, eq=False)
class Skew(Record):
    """A page's angle, clockwise, and the frame that levels it.

    `action` is "turned", or why the angle is left as it is: "level", "blank", "doubtful",
    "too_steep", "two_angles" or "no_scan". `changed` also covers a crop, a split and quarter turns.
    """

    action: str
    rotation_degrees: float
    confidence: float
    frame: Frame
    quarter_turns: int = 0
    changed: bool | None = None  # None in one that release 0.2 pickled

    def __post_init__(self) -> None:
        if isinstance(self.frame, dict):
            object.__setattr__(self, "frame", Frame(**self.frame))


@dataclass(frozen=True, eq=False, repr=False)
class ScannedPage:
    """A finished page. Unless `found`, `image` is the photograph as it was.

    `frame` maps the page to the photograph. `paper` is "a4", "letter", "card", "given", "scanned"
    or "guessed", and `doubts` says in words what may not be as it should. A page that went into a
    file has no `image`.
    """

    image: Array
    found: bool
    frame: Frame
    result: Result
    quarter_turns: int
    paper: str
    dpi: float
    doubts: list[str]

    @classmethod
    def of(cls, fields: tuple[Any, ...]) -> "ScannedPage":
        image, found, frame, result, *rest = fields
        return cls(image, found, Frame(**frame), Result(**result), *rest)

    def __repr__(self) -> str:
        kind = f"{self.paper} paper at {self.dpi:g} dpi" if self.found else "no paper"
        return f"<tilt.ScannedPage of {self.frame.size}: {kind}>"


@dataclass(frozen=True, eq=False, repr=False)
class Alignment(Record):
    """Where each picture of a stack lies.

    `transforms[i]` maps a pixel (x, y, 1) of the common frame, whose (width, height) is `size`, to
    picture i. It is only a guess unless `reliable[i]`. `agreement[i]` is the correlation of that
    picture's detail with the others'.
    """

    size: tuple[int, int]
    window: Window
    transforms: Array
    reliable: Array
    agreement: Array
    sizes: Array
    model: str
    method: str
    status: str
    outer_iterations: int
    inner_iterations: int
    device: str
    seconds: float

    def frame(
        self, index: int, *, crop: str | None = None, force: bool = False, fill: str | None = None
    ) -> Frame:
        """For `tilt.warp`: a picture in the common frame. An unreliable one stays as it is.

        `crop` is "valid" for what every reliable picture covers, or "outline" for the window.
        """
        place = range(len(self.transforms))[index]
        given = {"crop": crop, "force": force, "fill": fill}
        return Frame(**_core.aligned_frame(vars(self), place, given), fill=fill)

    def __repr__(self) -> str:
        return (
            f"<tilt.Alignment of {len(self.reliable)} pictures, {self.reliable.sum()} reliable: "
            f"{self.model} of window {self.window}>"
        )


@dataclass(frozen=True, eq=False, repr=False)
class InnerResult(Record):
    """A solution of the inner problem, and the warm start for a nearby one.

    The optimum lies between `objective - duality_gap` and `objective`. `low_rank` is
    `u * singular_values @ v.T`. If D was on a GPU, the matrices are arrays of its kind there.
    The last four fields are None only in a result that version 0.2 stored.
    """

    low_rank: Array
    sparse: Array
    multiplier: Array
    factor: Array
    delta_tau: Array
    objective: float
    duality_gap: float
    rank: int
    iterations: int
    full_factorisations: int
    converged: bool
    seconds: float
    u: Any = None
    singular_values: Any = None
    v: Any = None
    outliers: Any = None

    def __repr__(self) -> str:
        shape = tuple(getattr(self.low_rank, "shape", ()))
        return (
            f"<tilt.InnerResult {shape} of rank {self.rank}, objective "
            f"{self.objective:.6g}, {'' if self.converged else 'not '}converged in "
            f"{self.iterations} iterations>"
        )
