"""A picture with a known answer, and the measures of how far a result is from it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from numpy.random import Generator as Rng

__all__ = ["Case", "Measure", "Result", "Rng", "Suite", "Window", "outline_error", "street_error"]

Result = dict[str, Any]  # a JSON line of `tilt batch`
Measure = Callable[[Result], float]
Window = tuple[int, int, int, int]


@dataclass
class Case:
    """With neither `truth` nor `measure`, the picture has no right answer."""

    name: str
    image: np.ndarray  # grey, BGR or BGRA, in levels from 0 to 255
    window: Window | None  # None: the program chooses
    model: str
    truth: np.ndarray | None = None  # maps the flat texture to pixels of the picture
    tolerance: float = 1.0  # degrees within which an answer is right
    wrong: float = 3.0  # degrees beyond which a reliable answer misleads
    measure: Measure | None = None  # in place of `truth`
    outline: np.ndarray | None = None  # the four corners of a sheet in the picture
    focal_length: float | None = None  # in pixels, for a peer that needs it
    has_paper: bool | None = None  # None: a pattern or a poster, which might be called either

    def error(self, result: Result) -> float:
        """In degrees; infinite where there is no right answer or none was given."""
        corners = np.array(result.get("corners") or [], float)
        error = math.inf
        if corners.size > 0 and self.measure:
            error = self.measure(result)
        elif corners.size > 0 and self.truth is not None and self.is_covered_by(corners):
            error = edge_error(corners, self.truth)
        return math.inf if math.isnan(error) else error

    def is_covered_by(self, corners: np.ndarray) -> bool:
        """A collapsed quadrilateral shows no perspective error, so it is no answer."""
        found = corners.astype(np.float32)
        if self.window is None:
            return bool(cv2.contourArea(found) >= 0.02 * math.prod(self.image.shape[:2]))
        x, y, width, height = self.window
        holds_centre = cv2.pointPolygonTest(found, (x + width / 2, y + height / 2), False) > 0
        return bool(holds_centre and cv2.contourArea(found) >= 0.5 * width * height)


Suite = Callable[[Rng], Iterator[Case]]


def edge_error(corners: np.ndarray, truth: np.ndarray) -> float:
    """The worst angle between an edge of the found quadrilateral and its true texture axis."""
    plane = np.linalg.solve(truth, np.c_[corners, np.ones(4)].T)
    edges = np.diff((plane[:2] / plane[2]).T[[0, 1, 2, 3, 0]], axis=0)
    angles = np.degrees(np.arctan2(edges[:, 1], edges[:, 0])) - [0, 90, 180, 270]
    angles -= 90 * np.round(angles[0] / 90)
    return float(np.abs((angles + 180) % 360 - 180).max())


def outline_error(outline: np.ndarray) -> Measure:
    """The worst angle between a side of a true rectangle and an axis, once it is rectified."""

    def measure(result: Result) -> float:
        rectify = np.linalg.inv(result["transform"])
        corners = cv2.perspectiveTransform(np.array([outline], float), rectify)[0]
        sides = np.roll(corners, -1, axis=0) - corners
        angles = np.degrees(np.arctan2(sides[:, 1], sides[:, 0]))
        return float(np.abs((angles + 45) % 90 - 45).max())

    return measure


def street_error(camera: np.ndarray, zenith: list[float], horizon: list[float]) -> Measure:
    """The worse of two angles in space.

    A wall's axes are compared with the zenith and the horizon, or a floor's with the horizon.
    """

    def unit(vector: np.ndarray) -> np.ndarray:
        return vector / np.linalg.norm(vector)

    vertical, up = unit(np.linalg.solve(camera, [*zenith, 1])), unit(camera.T @ horizon)

    def measure(result: Result) -> float:
        axes = [unit(axis) for axis in np.linalg.solve(camera, result["transform"]).T[:2]]
        lean = [np.arccos(min(1, abs(axis @ vertical))) for axis in axes]
        rise = [np.arcsin(min(1, abs(axis @ up))) for axis in axes]
        return float(np.degrees(min(max(lean[0], rise[1]), max(lean[1], rise[0]), max(rise))))

    return measure
