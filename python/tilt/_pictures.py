"""Pictures from a result."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import Any, TypeVar, overload

import numpy as np

from tilt import _core
from tilt._images import Image, Pixels, mask_of, pixels_of
from tilt._lenses import AnyLens, lens_of
from tilt._options import Colour, FrameOptions, Unpack
from tilt._results import Array, Frame, Result

Out = TypeVar("Out")


def fields_of(result: Result) -> dict[str, Any]:
    if not isinstance(result, Result):
        raise TypeError(f"expected a tilt.Result, not {type(result).__name__}")
    unused = {"lens": None, "distortion_coefficients": None}  # Pictures go by `curve`.
    return vars(result) | unused | {"subject": result.subject or "texture"}


def frame_for(
    result: Result,
    size: tuple[int, int],
    *,
    output_size: tuple[int, int] | None = None,
    **options: Unpack[FrameOptions],
) -> Frame:
    """The size and transform that `warp` uses, for an image of this (width, height).

    `output_size` is what `warp` takes as `size`.
    """
    given = for_core(options, output_size)
    strength = given.get("strength")
    is_whole = given.get("crop") or given.get("verticals") or strength is not None
    fields = _core.frame(fields_of(result), size if is_whole else None, given)
    if is_whole and fields["strength"] < (1 if strength is None else strength):
        warnings.warn(
            "the full correction would leave a sliver or a smear, so "
            f"{fields['strength']:.0%} of it is made",
            stacklevel=2,
        )
    return Frame(**fields, fill=given.get("fill"))


def for_core(options: FrameOptions, size: tuple[int, int] | None) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name != "threads"} | {"size": size}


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

    `crop` is "none", "valid" (no empty pixels), "aspect" (that, in the image's proportions),
    "outline" (the sheet alone) or "same" (size). `fill` is "auto", "white", "black", "transparent"
    or "#rrggbb". An unreliable result warps nothing, unless `force` is set. An image on a GPU needs
    `out`, an array there with the size that `frame_for` gives.

    With a `margin`, the patch holds all of its window at its true proportions. With `size`, the
    output is stretched to that (width, height), where a side of 0 keeps the true proportions.
    """
    pixels = pixels_of(image, bgr, options.get("max_pixels"), page)
    if isinstance(result, Frame):
        frame = result if size is None else resized(result, size)
    else:
        frame = frame_for(result, pixels.size, output_size=size, **options)
    painting = {"fill": frame.fill, **options}
    if pixels.gpu is None and out is None:
        return paint(pixels, frame, painting)
    target = None if out is None else pixels_of(out, bgr)
    if target is None or pixels.gpu is None or target.gpu != pixels.gpu:
        raise TypeError("an image on a GPU needs `out` on that GPU, and no other image takes `out`")
    _core.warp_on_gpu(pixels.data, pixels.bgr, vars(frame), target.data, painting)
    return out


def undistort(
    image: Image, lens: AnyLens, *, bgr: bool = False, **options: Unpack[FrameOptions]
) -> Array:
    """The image with only the lens's distortion taken out. By default it keeps its size."""
    pixels = pixels_of(image, bgr, options.get("max_pixels"))
    given = for_core(options, None) | {"crop": options.get("crop") or "same"}
    frame = Frame(**_core.undistorted_frame(vars(lens_of(lens)), pixels.size, given))
    return paint(pixels, frame, {**options})


def repair(
    image: Image,
    result: Result,
    mask: Image = None,
    *,
    bgr: bool = False,
    size: tuple[int, int] | None = None,
    **options: Unpack[FrameOptions],
) -> Array:
    """The patch, filled in from its pattern wherever `mask`, of the image's size, is zero.

    With no mask, whatever breaks the pattern is filled in. All else is as `warp` gives it.
    """
    if unused := sorted(options.keys() & {"crop", "verticals", "strength", "fill"}):
        raise TypeError(f"repair makes a patch, so it has no option {unused[0]!r}")
    pixels = pixels_of(image, bgr, options.get("max_pixels"))
    given = for_core(options, size)
    return pixels.like_given(
        _core.repair(pixels.data, pixels.bgr, fields_of(result), mask_of(mask), given)
    )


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
    return Frame(frame.transform @ stretch, size, curve, frame.fill, frame.strength)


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
