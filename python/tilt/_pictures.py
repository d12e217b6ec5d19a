"""Pictures from a result."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, TypeVar, overload

import numpy as np

from tilt import _core
from tilt._images import Image, Pixels, pixels_of
from tilt._options import Colour, FrameOptions, Unpack
from tilt._results import Array, Frame, Result

Out = TypeVar("Out")


def fields_of(result: Result) -> dict[str, Any]:
    if not isinstance(result, Result):
        raise TypeError(f"expected a tilt.Result, not {type(result).__name__}")
    return vars(result) | {"subject": result.subject or "texture"}


def frame_for(result: Result, size: tuple[int, int], **options: Unpack[FrameOptions]) -> Frame:
    """The size and transform that `warp` uses, for an image of this (width, height)."""
    given: dict[str, Any] = {**options}
    given.pop("threads", None)
    is_whole = given.get("crop") or given.get("verticals") or given.get("strength") is not None
    fields = _core.frame(fields_of(result), size if is_whole else None, given)
    return Frame(**fields, fill=given.get("fill"))


@overload
def warp(
    image: Image,
    result: Result | Frame,
    *,
    bgr: bool = ...,
    page: int | None = ...,
    size: tuple[int, int] | None = ...,
    **options: Unpack[FrameOptions],
) -> Array: ...
@overload
def warp(
    image: Image,
    result: Result | Frame,
    *,
    out: Out,
    bgr: bool = ...,
    page: int | None = ...,
    size: tuple[int, int] | None = ...,
    **options: Unpack[FrameOptions],
) -> Out: ...
def warp(
    image: Image,
    result: Result | Frame,
    *,
    out: object = None,
    bgr: bool = False,
    page: int | None = None,
    size: tuple[int, int] | None = None,
    **options: Unpack[FrameOptions],
) -> object:
    """The rectified patch, in the image's own type; or with a `crop`, the whole image corrected.

    `crop` is "none", "valid" (no empty pixels), "outline" (the sheet alone) or "same" (size).
    `fill` is "auto", "white", "black", "transparent" or "#rrggbb". An unreliable result warps
    nothing, unless `force` is set. An image on a GPU needs `out`, an array there with the size that
    `frame_for` gives. With `size`, the output is stretched to that (width, height).
    """
    pixels = pixels_of(image, bgr, options.get("max_pixels"), page)
    frame = result if isinstance(result, Frame) else frame_for(result, pixels.size, **options)
    frame = frame if size is None else resized(frame, size)
    painting = {"fill": frame.fill, **options}
    if pixels.gpu is None and out is None:
        return paint(pixels, frame, painting)
    target = None if out is None else pixels_of(out, bgr)
    if target is None or pixels.gpu is None or target.gpu != pixels.gpu:
        raise TypeError("an image on a GPU needs `out` on that GPU, and no other image takes `out`")
    _core.warp_on_gpu(pixels.data, pixels.bgr, vars(frame), target.data, painting)
    return out


def paint(pixels: Pixels, frame: Frame, options: dict[str, Any]) -> Array:
    stays = options.get("fill") != "transparent" and only_turns(frame)
    is_bilevel = pixels.is_bilevel and (pixels.given_type == "bool" or stays)
    return pixels.like_given(_core.warp(pixels.data, pixels.bgr, is_bilevel, vars(frame), options))


def only_turns(frame: Frame) -> bool:
    """A frame that shrinks black and white pixels would lose thin strokes."""
    return frame.curve is None and bool(np.isclose(abs(np.linalg.det(frame.transform)), 1))


def resized(frame: Frame, size: tuple[int, int]) -> Frame:
    if len(size) != 2 or min(size) < 1:
        raise ValueError(f"size must be a positive (width, height), not {size!r}")
    across, down = np.divide(frame.size, size)
    stretch = np.array([[across, 0, (across - 1) / 2], [0, down, (down - 1) / 2], [0, 0, 1]])
    curve = frame.curve and frame.curve | {"to_surface": frame.curve["to_surface"] @ stretch}
    return Frame(frame.transform @ stretch, size, curve, frame.fill)


def draw_overlay(image: Image, results: Result | Iterable[Result], *, bgr: bool = False) -> Array:
    """An RGB copy with each window in red, and what was found there in green."""
    pixels = pixels_of(image, bgr)
    each = [results] if isinstance(results, Result) else results
    return _core.draw_overlay(pixels.data, pixels.bgr, [fields_of(result) for result in each])


def clean_up(
    page: Image, colour: Colour = "clean", *, bgr: bool = False, threads: int = 0
) -> Array:
    """A flat page without its shadows and the light's colour, as uint8."""
    pixels = pixels_of(page, bgr)
    return _core.clean_up(pixels.data, pixels.bgr, colour, threads)
