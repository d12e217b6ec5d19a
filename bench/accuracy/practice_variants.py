"""Practice on real pictures, varied in ways that their labels follow exactly."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import cv2
import numpy as np

from case import Case, Measure, Result, Rng, outline_error, street_error
from drawing import box, mapped, reduced, resizing, rotation, shift, turning
from practice_camera import chance, log_uniform, noisy, pick
from real import SCAN_LIMITS, STREET_LIMITS, Labelled, camera_of, sheet_case, street_case


class Variant:
    """A picture being changed. `change` maps the original's pixels to the present ones."""

    def __init__(self, image: np.ndarray) -> None:
        self.image = image
        self.change = np.eye(3)

    @property
    def size(self) -> np.ndarray:
        return np.array(self.image.shape[1::-1])

    def become(self, image: np.ndarray, step: np.ndarray) -> None:
        self.image, self.change = image, step @ self.change

    def mirror(self) -> None:
        self.become(cv2.flip(self.image, 1), shift(self.size[0] - 1, 0) @ np.diag([-1, 1, 1]))

    def turn_a_quarter(self) -> None:
        step = shift(self.size[1] - 1, 0) @ rotation(np.pi / 2)
        self.become(cv2.rotate(self.image, cv2.ROTATE_90_CLOCKWISE), step)

    def reduce(self, factor: float) -> None:
        image = reduced(self.image, int(factor * self.size.max()))
        self.become(image, resizing(*image.shape[1::-1] / self.size))

    def crop(self, corner: np.ndarray, size: np.ndarray) -> None:
        (left, top), (width, height) = corner.astype(int), size.astype(int)
        self.become(self.image[top : top + height, left : left + width].copy(), shift(-left, -top))

    def roll_and_trim(self, degrees: float) -> None:
        """Empty corners would be lines of their own, so they are cut away."""
        step, sine, cosine = turning(self.image, degrees), *sine_and_cosine(degrees)
        size = self.size
        self.become(
            cv2.warpPerspective(self.image, step, size.tolist(), flags=cv2.INTER_CUBIC), step
        )
        kept = size / (cosine + sine * size.max() / size.min()) - 6
        self.crop((size - kept) / 2, kept)

    def turn_and_pad(self, degrees: float, paper: float | None) -> None:
        """Nothing is cut off. New corners get `paper`, or else continue the picture's border."""
        sine, cosine = sine_and_cosine(degrees)
        size = (self.size * cosine + self.size[::-1] * sine).astype(int)
        step = shift(*(size - self.size) / 2) @ turning(self.image, degrees)
        border = cv2.BORDER_REPLICATE if paper is None else cv2.BORDER_CONSTANT
        image = cv2.warpAffine(
            self.image, step[:2], size.tolist(), None, cv2.INTER_CUBIC, border, paper or 0
        )
        self.become(image, step)


def sine_and_cosine(degrees: float) -> tuple[float, float]:
    return abs(np.sin(np.radians(degrees))), np.cos(np.radians(degrees))


def moved_street_error(street: Labelled, change: np.ndarray) -> Measure:
    """The camera moves with the labels: a crop off centre takes the principal point off centre."""
    zenith = mapped(np.array([street.labels["zenith"]]), change)[0]
    horizon = np.linalg.solve(change.T, street.labels["horizon"])
    return street_error(change @ camera_of(street), zenith.tolist(), horizon.tolist())


def street_variant(street: Labelled, rng: Rng, index: int) -> Case:
    variant = Variant(street.picture)
    if index == 1 or chance(rng, 0.5):
        variant.mirror()
    if index == 1 or chance(rng, 0.5):
        variant.roll_and_trim(rng.uniform(-8, 8))
    if index > 1:
        kept = variant.size * rng.uniform(0.55, 0.9, 2)
        variant.crop((variant.size - kept) * (0.5 if index == 2 else rng.random(2)), kept)
    if chance(rng, 0.5):
        variant.reduce(rng.uniform(0.5, 0.9))
    image = noisy(variant.image, rng, rng.uniform(2, 10)) if chance(rng, 0.4) else variant.image
    measure = moved_street_error(street, variant.change)
    return Case(f"{street.name}-{index}", image, None, "homography", None, *STREET_LIMITS, measure)


def street_window_error(street: Labelled) -> Measure:
    """The worst angle in the picture between an edge and the way to its true vanishing point.

    A small window fixes its own edges well, but not their directions in space.
    """
    camera = camera_of(street)
    up = camera.T @ street.labels["horizon"]
    east = np.cross(up, [0, 0, 1])
    north = np.cross(up, east) / np.linalg.norm(up)
    bearings = np.radians(np.arange(0, 180, 0.25))[:, None]
    horizon = (np.cos(bearings) * east + np.sin(bearings) * north) @ camera.T
    zenith = np.array([[*street.labels["zenith"], 1]])

    def miss(corners: np.ndarray, axis: int, points: np.ndarray) -> float:
        worst = np.zeros(len(points))
        for start, end in (corners[[axis, axis + 1]], corners[[axis + 2, (axis + 3) % 4]]):
            towards = points[:, :2] - points[:, 2:] * (start + end) / 2
            turn = np.arctan2(towards[:, 1], towards[:, 0]) - np.arctan2(*(end - start)[::-1])
            worst = np.maximum(worst, abs((np.degrees(turn) + 90) % 180 - 90))
        return float(worst.min())

    def measure(result: Result) -> float:
        corners = np.array(result["corners"])
        level = [miss(corners, axis, horizon) for axis in (0, 1)]
        upright = [miss(corners, axis, zenith) for axis in (0, 1)]
        return min(max(level[0], upright[1]), max(level[1], upright[0]))

    return measure


def streets(pictures: Iterable[Labelled], rng: Rng) -> Iterator[Case]:
    for street in pictures:
        yield street_case(street)
        for index in range(1, 4):
            yield street_variant(street, rng, index)
        for index in range(2):
            case, size = street_case(street), np.array(street.picture.shape[1::-1])
            width, height = (size.min() * rng.uniform(0.2, 0.6, 2)).astype(int).tolist()
            left, top = rng.integers(size - [width, height]).tolist()
            case.name, case.window = f"{street.name}-window{index}", (left, top, width, height)
            case.measure = street_window_error(street)
            yield case


def sheets(pictures: Iterable[Labelled], rng: Rng) -> Iterator[Case]:
    for name, picture, labels in pictures:
        corners = np.array(labels["corners"])
        yield sheet_case(name, picture, corners)
        for index in range(1, 5):
            variant = Variant(cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY) if index == 1 else picture)
            variant.reduce(rng.uniform(0.3, 0.8))
            if chance(rng, 0.5):
                variant.mirror()
            for _ in range(rng.integers(4)):
                variant.turn_a_quarter()
            if index > 2:
                variant.turn_and_pad(rng.uniform(-12, 12), None)
            yield sheet_case(f"{name}-{index}", variant.image, mapped(corners, variant.change))


def receipts(pictures: Iterable[Labelled], rng: Rng) -> Iterator[Case]:
    """Torn and curled paper, whose corners tell its pose only roughly."""
    return (replace(case, tolerance=4, wrong=8) for case in sheets(pictures, rng))


def closeups(pictures: Iterable[Labelled], rng: Rng) -> Iterator[Case]:
    """Paper from so near that some or all of its sides are out of view, for `tilt scan`."""
    for name, picture, labels in pictures:
        corners = np.array(labels["corners"])
        middle, extent = corners.mean(axis=0), np.ptp(corners, axis=0)
        for index in range(3):
            variant = Variant(picture)
            size = extent * rng.uniform(0.55, 1.1, 2)
            corner = np.maximum(0, middle + rng.uniform(-0.2, 0.2, 2) * extent - size / 2)
            variant.crop(corner, size)
            case = sheet_case(f"{name}-{index}", variant.image, mapped(corners, variant.change))
            yield replace(case, model="auto", tolerance=4, wrong=8)


def scans(pictures: Iterable[Labelled], rng: Rng) -> Iterator[Case]:
    for name, picture, labels in pictures:
        page = cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY)
        outline = box(page.shape[1], page.shape[0], turning(page, labels["degrees"]))
        for index, model in enumerate(["euclidean", "homography"] * 3):
            variant = Variant(page)
            if index > 1:
                variant.reduce(log_uniform(rng, 800, 1600) / max(page.shape))
                if chance(rng, 0.4):
                    variant.mirror()
                if chance(rng, 0.2):
                    variant.turn_a_quarter()
                degrees = pick(rng, [2, 7, 15]) * rng.uniform(-1, 1)
                variant.turn_and_pad(degrees, float(np.median(page)))
            measure, limits = outline_error(mapped(outline, variant.change)), SCAN_LIMITS[model]
            yield Case(f"{name}-{index}", variant.image, None, model, None, *limits, measure)
