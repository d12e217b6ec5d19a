"""From whatever holds a picture to pixels that the library can read."""

import os
import sys
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from tilt import _core
from tilt._dlpack import capsule_of, gpu_of
from tilt._results import Array

Path: TypeAlias = str | os.PathLike[str]
# An array, a Pillow image, a CUDA array that has `__dlpack__`, or a file: by its path, its bytes,
# or an object to read them from.
Image: TypeAlias = object

SOLVED_TYPE = {"uint8": "u1", "uint16": "u2", "float32": "f4", "float64": "f4", "bool": "u1"}
PILLOW_MODES = ("1", "L", "LA", "RGB", "RGBA", "F")
ORIENTATION = 0x0112  # EXIF's tag.


@dataclass
class Pixels:
    data: Any
    size: tuple[int, int]
    bgr: bool = False
    given_type: str = ""
    gpu: int | None = None
    focal_length: float | None = None
    dpi: tuple[float, float] | None = None
    is_bilevel: bool = False
    masked_shape: tuple[int, ...] | None = None  # Of one pixel, where a mask has become alpha.

    def like_given(self, warped: Array) -> Array:
        if self.masked_shape is not None:
            shape = warped.shape[:2] + self.masked_shape
            values = warped[..., : int(np.prod(self.masked_shape))]
            hidden = np.broadcast_to(warped[..., -1:] < opaque(warped) / 2, values.shape)
            return np.ma.MaskedArray(self.of_given_type(values), hidden.copy()).reshape(shape)  # type: ignore[no-untyped-call,no-any-return,unused-ignore]
        return self.of_given_type(warped)

    def of_given_type(self, values: Array) -> Array:
        if self.given_type == "bool":
            return values > 127
        return values.astype(self.given_type or values.dtype, copy=False)


def opaque(array: Array) -> float:
    return 1 if array.dtype.kind == "f" else np.iinfo(array.dtype).max


def read_image(path: Image, page: int | None = None, max_pixels: int | None = None) -> Array:
    """A file's pixels, upright, in grey or RGB with any alpha. Pages count from 1.

    The file may be given by its path, its bytes, or an object to read them from.
    """
    if not is_file(path):
        raise TypeError(f"expected a path, bytes or a file, not {type(path).__name__}")
    array: Array = from_file(path, page, max_pixels).data
    return array


def write_image(
    path: Path,
    image: Image,
    *,
    dpi: float | tuple[float, float] | None = None,
    quality: int | None = None,
    bgr: bool = False,
) -> None:
    """Writes the format that the extension asks for, whole or not at all. Bools take one bit."""
    pixels = pixels_of(image, bgr)
    density = pixels.dpi if dpi is None else np.broadcast_to(dpi, 2)
    options = {"dpi": density, "quality": quality}
    _core.write_image(path, pixels.data, pixels.bgr, pixels.is_bilevel, options)


def is_file(image: Image) -> bool:
    return isinstance(image, str | os.PathLike | bytes | bytearray) or (
        hasattr(image, "read") and not hasattr(image, "__array__")
    )


def pixels_of(
    image: Image, bgr: bool = False, max_pixels: int | None = None, page: int | None = None
) -> Pixels:
    if is_file(image):
        return from_file(image, page, max_pixels)
    if page is not None:
        raise TypeError(f"only a file has pages to choose from, not {type(image).__name__}")
    pillow = sys.modules.get("PIL.Image")
    if pillow and isinstance(image, pillow.Image):
        return from_pillow(image)
    if (gpu := gpu_of(image)) is not None:
        return from_gpu(image, gpu, bgr)
    if not hasattr(image, "__array__") and not hasattr(image, "__array_interface__"):
        raise TypeError(
            "an image must be an array, a Pillow image or a path, or else a file or its bytes, "
            f"not {type(image).__name__}"
        )
    pixels = from_array(np.asarray(image), bgr)
    hidden = getattr(image, "mask", False) if isinstance(image, np.ma.MaskedArray) else False
    return with_mask(pixels, np.asarray(hidden)) if np.any(hidden) else pixels


def from_file(file: Any, page: int | None, max_pixels: int | None) -> Pixels:  # noqa: ANN401
    is_path = isinstance(file, str | os.PathLike)
    source = file if is_path else bytes(file.read() if hasattr(file, "read") else file)
    picture = _core.Picture(source, 1 if page is None else page, max_pixels)
    if page is None and picture.page_count > 1:
        warnings.warn(
            f"{file if is_path else 'the file'} has {picture.page_count} pages; this is only the "
            "first, and `page` chooses another",
            stacklevel=4,
        )
    pixels = from_array(picture.pixels(), bgr=False)
    pixels.focal_length, pixels.is_bilevel = picture.focal_length, picture.bilevel
    pixels.dpi = picture.dpi
    return pixels


def with_mask(pixels: Pixels, hidden: Array) -> Pixels:
    """What is masked becomes transparent, and so is no texture."""
    values = np.atleast_3d(pixels.data)
    if values.shape[2] % 2 == 0:
        raise ValueError("an image cannot have both a mask and alpha; put the mask into the alpha")
    shown = ~np.atleast_3d(hidden).any(axis=2, keepdims=True)
    alpha = (shown * opaque(values)).astype(values.dtype)
    data = np.concatenate([np.where(shown, values, 0 * alpha), alpha], axis=2)
    return Pixels(data, pixels.size, pixels.bgr, pixels.given_type, masked_shape=hidden.shape[2:])


def mask_of(mask: Image) -> Array | None:
    """From any picture, or from a matrix of any type."""
    if mask is None:
        return None
    if gpu_of(mask) is not None:
        raise TypeError("a mask must be in host memory")
    if isinstance(mask, np.ndarray) and mask.ndim == 2:
        mask = mask != 0
    data: Array = pixels_of(mask).data
    return data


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
    return Pixels(array, size, bool(bgr), given, is_bilevel=given == "bool" and array.ndim == 2)


def from_pillow(image: Any) -> Pixels:  # noqa: ANN401
    """As its file would be read: upright, and with its focal length and resolution."""
    from PIL import ImageOps

    image.load()
    exif, dpi = image.getexif(), tuple(map(float, image.info.get("dpi") or (0, 0)))
    focal_length = _core.focal_length_in(image.info.get("exif") or exif.tobytes(), image.size)
    if (orientation := exif.get(ORIENTATION)) in range(2, 9):
        image, dpi = ImageOps.exif_transpose(image), dpi[:: -1 if orientation > 4 else 1]
    if image.mode.startswith("I;16"):
        order = {"B": ">", "N": "="}.get(image.mode[-1], "<")
        array = np.frombuffer(image.tobytes(), f"{order}u2").reshape(image.size[::-1])
    elif image.mode in PILLOW_MODES:
        array = np.asarray(image)
    else:
        has_alpha = image.mode[-1] in "Aa" or "transparency" in image.info
        array = np.asarray(
            image.convert("F" if image.mode == "I" else "RGBA" if has_alpha else "RGB")
        )
    pixels = from_array(array, bgr=False)
    pixels.focal_length = focal_length
    pixels.dpi = (dpi[0], dpi[1]) if min(dpi) > 1 else None
    return pixels


def from_gpu(array: Any, index: int, bgr: bool) -> Pixels:  # noqa: ANN401
    size = size_of(tuple(array.shape))
    return Pixels(capsule_of(array), size, bool(bgr), gpu=index)
