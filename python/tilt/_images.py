"""From whatever holds a picture to pixels that the library can read."""

import os
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from tilt import _core
from tilt._dlpack import capsule_of, gpu_of
from tilt._results import Array

Path: TypeAlias = str | os.PathLike[str]
# An array, a Pillow image, a path, or a CUDA array that has `__dlpack__`.
Image: TypeAlias = object

SOLVED_TYPE = {"uint8": "u1", "uint16": "u2", "float32": "f4", "float64": "f4", "bool": "u1"}
PILLOW_MODES = ("1", "L", "LA", "RGB", "RGBA", "I;16", "I;16L", "I;16B", "F")


@dataclass
class Pixels:
    data: Any
    size: tuple[int, int]
    bgr: bool = False
    given_type: str = ""
    gpu: int | None = None
    focal_length: float | None = None

    def like_given(self, warped: Array) -> Array:
        return (
            warped > 127
            if self.given_type == "bool"
            else warped.astype(self.given_type or warped.dtype, copy=False)
        )


def read_image(path: Path, page: int = 1, max_pixels: int | None = None) -> Array:
    """A file's pixels, upright, in grey or RGB with any alpha. Pages count from 1."""
    return _core.Picture(path, page, max_pixels).pixels()


def pixels_of(image: Image, bgr: bool = False, max_pixels: int | None = None) -> Pixels:
    if isinstance(image, str | os.PathLike):
        picture = _core.Picture(image, 1, max_pixels)
        pixels = from_array(picture.pixels(), bgr=False)
        pixels.focal_length = picture.focal_length
        return pixels
    pillow = sys.modules.get("PIL.Image")
    if pillow and isinstance(image, pillow.Image):
        return from_array(from_pillow(image), bgr=False)
    if (gpu := gpu_of(image)) is not None:
        return from_gpu(image, gpu, bgr)
    if not hasattr(image, "__array__") and not hasattr(image, "__array_interface__"):
        raise TypeError(
            f"an image must be an array, a Pillow image or a path, not {type(image).__name__}"
        )
    return from_array(np.asarray(image), bgr)


def stack_of(images: Iterable[Image]) -> Sequence[Image]:
    """A sequence stays as it is, so that one which reads its pictures on demand still does."""
    if isinstance(images, str | bytes | os.PathLike) or not isinstance(images, Iterable):
        raise TypeError(f"expected several pictures, not one {type(images).__name__}")
    return images if isinstance(images, Sequence) else list(images)


def size_of(shape: tuple[int, ...]) -> tuple[int, int]:
    if len(shape) not in (2, 3) or 0 in shape or (len(shape) == 3 and shape[2] > 4):
        raise ValueError(
            f"an image must have the shape (height, width) or (height, width, 1 to 4), not {shape}"
        )
    return shape[1], shape[0]


def from_array(array: Array, bgr: bool) -> Pixels:
    size = size_of(array.shape)
    given = array.dtype.name
    if given not in SOLVED_TYPE:
        raise TypeError(f"an image must be of {', '.join(SOLVED_TYPE)}; not of {given}")
    if given == "bool":
        array = array * np.uint8(255)
    solved = np.dtype(SOLVED_TYPE[given])
    has_packed_rows = array[0].flags.c_contiguous and array.strides[0] >= array[0].nbytes
    if array.dtype != solved or not has_packed_rows or not array.flags.aligned:
        array = np.array(array, solved, order="C")
    return Pixels(array, size, bool(bgr), given)


def from_pillow(image: Any) -> Array:  # noqa: ANN401
    if image.mode not in PILLOW_MODES:
        has_alpha = image.mode[-1] in "Aa" or "transparency" in image.info
        image = image.convert("F" if image.mode == "I" else "RGBA" if has_alpha else "RGB")
    return np.asarray(image)


def from_gpu(array: Any, index: int, bgr: bool) -> Pixels:  # noqa: ANN401
    size = size_of(tuple(array.shape))
    return Pixels(capsule_of(array), size, bool(bgr), gpu=index)
