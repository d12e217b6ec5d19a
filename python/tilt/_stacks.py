"""One clean picture from an aligned stack, and each picture's parts."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from tilt import _core
from tilt._images import Image, Pixels, pixels_of, stack_of
from tilt._options import MergeOptions, Unpack
from tilt._results import Alignment, Array


def merger_of(
    images: Sequence[Image], alignment: Alignment, keep_parts: bool, bgr: bool, given: MergeOptions
) -> tuple[_core.Merger, Pixels]:
    """With every picture added, and a blank of the type that its results are to have."""
    if not isinstance(alignment, Alignment):
        raise TypeError(f"expected a tilt.Alignment, not {type(alignment).__name__}")
    if len(images) != len(alignment.transforms):
        raise ValueError(f"{len(alignment.transforms)} pictures were aligned, not {len(images)}")
    merger = _core.Merger(vars(alignment), keep_parts, {**given})
    types = set()
    for index in filter(merger.takes, range(len(images))):
        pixels = pixels_of(images[index], bgr, given.get("max_pixels"))
        merger.add(index, pixels.data, pixels.bgr)
        types.add(pixels.given_type)
    return merger, Pixels(None, alignment.size, given_type=types.pop() if len(types) == 1 else "")


def merge(
    images: Iterable[Image],
    alignment: Alignment,
    *,
    bgr: bool = False,
    **options: Unpack[MergeOptions],
) -> Array:
    """One picture in the common frame, without what only a few of the pictures show.

    Unreliable pictures are left out, unless `force` is set. `crop` is as for `Alignment.frame`.
    Paths are read one at a time, and the aligned pictures wait in a temporary file.
    """
    merger, kind = merger_of(stack_of(images), alignment, False, bgr, options)
    return kind.like_given(merger.merge())


def stack_parts(
    images: Iterable[Image],
    alignment: Alignment,
    *,
    bgr: bool = False,
    **options: Unpack[MergeOptions],
) -> Iterator[tuple[int, Array, Array]]:
    """(index, low_rank, sparse) for each picture that `merge` takes.

    The low-rank part is the clean scene under that picture's light, and the sparse part is the
    magnitude of what the picture has beside it.
    """
    stack = stack_of(images)
    merger, kind = merger_of(stack, alignment, True, bgr, options)
    merger.merge()

    def parts_of(index: int) -> tuple[int, Array, Array]:
        low_rank, sparse = merger.parts(index)
        return index, kind.like_given(low_rank), kind.like_given(sparse)

    return map(parts_of, filter(merger.takes, range(len(stack))))
