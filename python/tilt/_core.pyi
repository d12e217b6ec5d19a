from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from tilt._results import Array, InnerResult, Window

_Fields: TypeAlias = dict[str, Any]
_Path: TypeAlias = str | PathLike[str]

version: str

class Device:
    def __init__(self, name: str, /) -> None: ...
    @staticmethod
    def in_default_stream(index: int, /) -> Device: ...

class Solver:
    def __init__(self, device: Device, /) -> None: ...
    def rectify(
        self, pixels: object, bgr: bool, windows: object, planes: int, options: _Fields, /
    ) -> list[_Fields]: ...
    def solve_float32(
        self,
        d: Array,
        j: Array | None,
        q: Array | None,
        start: InnerResult | None,
        options: _Fields,
        /,
    ) -> _Fields: ...
    def solve_float64(
        self,
        d: Array,
        j: Array | None,
        q: Array | None,
        start: InnerResult | None,
        options: _Fields,
        /,
    ) -> _Fields: ...
    def find_skew(self, pixels: object, bgr: bool, options: _Fields, /) -> _Fields: ...
    def deskew_file(self, source: _Path, output: _Path, options: _Fields, /) -> list[_Fields]: ...

class Picture:
    focal_length: float | None
    writable_format: str
    page_count: int
    def __init__(self, path: _Path, page: int, max_pixels: int | None, /) -> None: ...
    def pixels(self) -> Array: ...
    def encode_warped(self, frame: _Fields, format: str, options: _Fields, /) -> bytes: ...

class JobReader:
    def __init__(self, path: _Path, encoding: str, /) -> None: ...
    def next(self) -> tuple[str, Path, Window | None, str | None, int | None, str] | None: ...

def frame(result: _Fields, size: tuple[int, int] | None, options: _Fields, /) -> _Fields: ...
def warp(
    pixels: object, bgr: bool, bilevel: bool, frame: _Fields, options: _Fields, /
) -> Array: ...
def warp_on_gpu(
    pixels: object, bgr: bool, frame: _Fields, out: object, options: _Fields, /
) -> None: ...
def draw_overlay(pixels: object, bgr: bool, results: list[_Fields], /) -> Array: ...
def write_new_file(path: _Path, content: bytes, /) -> bool: ...
