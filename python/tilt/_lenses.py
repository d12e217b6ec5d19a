"""Lenses, their files, and what a calibration returns."""

import json
import os
import pathlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from tilt import _core
from tilt._errors import FileError
from tilt._records import Array, Record

FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False)
class Lens(Record):
    """A camera as OpenCV describes it, for pictures of `image_size`; (0, 0) stands for any."""

    camera_matrix: Array
    distortion_coefficients: Array
    image_size: tuple[int, int] = (0, 0)
    knows_focal_length: bool = True

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the file that `--lens` and `lens=` take, whole or not at all."""
        write_json(path, self.to_dict())


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Record):
    """One lens from several pictures. Each error is a standard deviation.

    Unless it is `reliable`, `doubts` says which value the pictures do not fix. `used` tells for
    each picture whether it counts, and `reasons` why not.
    """

    lens: Lens
    reliable: bool
    doubts: list[str]
    focal_length: float
    focal_length_error: float
    principal_point: tuple[float, float]
    principal_point_error: tuple[float, float]
    distortion: float
    distortion_error: float
    residual: float
    used: list[bool]
    reasons: list[str]

    @property
    def camera_matrix(self) -> Array:
        return self.lens.camera_matrix

    @property
    def distortion_coefficients(self) -> Array:
        return self.lens.distortion_coefficients

    def save(self, path: str | os.PathLike[str]) -> None:
        """`Lens.save`, with the errors and the doubts too."""
        fields = self.to_dict()
        write_json(path, fields.pop("lens") | fields)

    def __repr__(self) -> str:
        return (
            f"<tilt.Calibration {'' if self.reliable else 'not '}reliable, from {sum(self.used)} "
            f"of {len(self.used)} pictures: focal length {self.focal_length:.1f} ± "
            f"{self.focal_length_error:.1f}, distortion {self.distortion:.3f}>"
        )


AnyLens: TypeAlias = Lens | Calibration | Mapping[str, Any] | str | os.PathLike[str]


def write_json(path: str | os.PathLike[str], fields: dict[str, Any]) -> None:
    _core.write_file(path, (json.dumps({"version": FORMAT_VERSION} | fields) + "\n").encode())


def read_lens(path: str | os.PathLike[str]) -> Lens:
    """The lens in a file from `tilt calibrate`, or in JSON from `cv2.FileStorage`."""
    try:
        fields = json.loads(pathlib.Path(path).read_bytes())
        if fields.get("version", FORMAT_VERSION) > FORMAT_VERSION:
            raise ValueError("it was written by a later release of tilt")
        return lens_of(fields)
    except (OSError, ValueError, TypeError, AttributeError) as error:
        raise FileError(f"{path}: cannot read a lens from it: {error}") from error


def lens_of(given: AnyLens) -> Lens:
    if isinstance(given, str | os.PathLike):
        return read_lens(given)
    if isinstance(given, Calibration):
        return given.lens
    fields = vars(given) if isinstance(given, Lens) else given
    names = ("camera_matrix", "distortion_coefficients")
    if not isinstance(fields, Mapping) or any(fields.get(name) is None for name in names):
        raise TypeError(f"a lens must be a tilt.Lens, a file, or a dict with {' and '.join(names)}")
    matrix, coefficients = (
        np.array(value.get("data") if isinstance(value, dict) else value, float)
        for value in map(fields.get, names)
    )
    if matrix.size != 9:
        raise ValueError("a lens's camera_matrix must have three rows of three numbers")
    size = fields.get("image_size", (fields.get("image_width", 0), fields.get("image_height", 0)))
    knows = fields.get("knows_focal_length", True)
    return Lens(matrix.reshape(3, 3), coefficients.ravel(), tuple(size), knows)
