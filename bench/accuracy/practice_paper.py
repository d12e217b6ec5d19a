"""Practice on paper as people photograph it: curled, folded, bound, on a pile or cut off."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from case import Case, Measure, Result, Rng
from drawing import box, mapped, rotation, shift, to_bytes
from practice_camera import Size, chance, clouds, lit, log_uniform, pick, scenery, shot, tinted
from practice_sheets import SIZES, desk, draw_across_edge, face_of

REACH = 2500  # of a profile, each way from the paper's middle


@dataclass
class Lie:
    """A generalised cylinder before a camera. Points of the paper are about its middle."""

    across: np.ndarray  # turns the paper, so that it bends along x
    profile: np.ndarray  # rows of arc length, x and depth
    camera: np.ndarray  # from space to pixels
    eye: np.ndarray

    def in_picture(self, points: np.ndarray) -> np.ndarray:
        arc, along = (points @ self.across.T).T
        x, depth = (np.interp(arc, self.profile[0], row) for row in self.profile[1:])
        seen = (np.c_[x, along, depth] - self.eye) @ self.camera.T
        return np.asarray(seen[:, :2] / seen[:, 2:])

    def on_paper(self, pixels: np.ndarray) -> np.ndarray:
        back = np.linalg.inv(self.camera)
        rays = pixels @ back[:, :2].T + back[:, 2]
        depths = self.profile[2] - self.eye[2]
        bearings = np.maximum.accumulate((self.profile[1] - self.eye[0]) / depths)
        arc = np.interp(rays[..., 0] / rays[..., 2], bearings, self.profile[0])
        along = self.eye[1] + np.interp(arc, self.profile[0], depths) * rays[..., 1] / rays[..., 2]
        return np.asarray(np.stack([arc, along], -1) @ self.across)


def slopes_for(shape: str, rng: Rng, arc: np.ndarray) -> np.ndarray:
    """`arc` runs from -1 to 1 over the paper."""
    if shape == "curl":
        return np.asarray(rng.uniform(-0.45, 0.45) * arc + rng.uniform(-0.3, 0.3) * arc**2)
    if shape == "gutter":
        spine = pick(rng, [-1, 1])
        return np.asarray(spine * rng.uniform(0.3, 0.8) * np.exp((spine * arc - 1) / 0.4))
    if shape == "fold":
        creases = np.array(pick(rng, [[0], [-1 / 3, 1 / 3], [rng.uniform(-0.7, 0.7)]]))
        return np.asarray(rng.uniform(-0.3, 0.3, len(creases) + 1)[np.searchsorted(creases, arc)])
    return 0 * arc


def lie_of(shape: str, rng: Rng, sheet: Size, size: Size, fill: float) -> Lie:
    axis = 0 if shape == "gutter" else int(chance(rng, 0.6))
    arc = np.arange(-REACH, REACH + 1.0, 4)
    slopes = slopes_for(shape, rng, np.clip(2 * arc / sheet[axis], -1, 1))
    steps = 4 * np.cumsum([np.cos(slopes), np.sin(slopes) * (abs(arc) < max(sheet))], axis=1)
    across = rotation(axis * np.pi / 2 + (rng.normal(0, 0.2) if shape == "curl" else 0))
    focal = max(size) * log_uniform(rng, 0.7, 1.2)
    yaw, pitch, roll = rng.normal(0, [0.14, 0.22, 0.12]).clip(-0.5, 0.5)
    turn = rotation(roll) @ rotation(pitch, 0) @ rotation(yaw, 1) @ across.T
    camera = shift(size[0] / 2, size[1] / 2) @ np.diag([focal, focal, 1]) @ turn
    distance = focal * max(np.divide(sheet, size)) / fill
    eye = turn.T @ (distance * np.array([*rng.normal(0, 0.02, 2), -1]))
    return Lie(across[:2, :2], np.vstack([arc, steps - steps[:, [len(arc) // 2]]]), camera, eye)


def put_down(ground: np.ndarray, face: np.ndarray, places: np.ndarray, rng: Rng) -> np.ndarray:
    """`places` holds, for each pixel, its point of the face about the middle."""
    within = (places + (np.array(face.shape[1::-1]) - 1) / 2).astype(np.float32)
    cover = cv2.remap(np.ones(face.shape[:2], np.float32), within, None, cv2.INTER_LINEAR)
    soft = cv2.GaussianBlur(face, (0, 0), 0.6)
    seen = cv2.remap(soft, within, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    shadow = cv2.blur(np.roll(cover, rng.integers(-2, 3, 2), (0, 1)), (rng.integers(5, 12),) * 2)
    return cv2.blendLinear(seen, lit(ground, 1 - rng.uniform(0.15, 0.5) * shadow), cover, 1 - cover)


def decorated(face: np.ndarray, rng: Rng) -> np.ndarray:
    """Perhaps with a picture or a band that is printed to the edge, or with punched holes."""
    height, width = face.shape[:2]
    extra = pick(rng, ["picture", "picture", "band", "holes", *["none"] * 6])
    part = face[:: pick(rng, [1, -1])][: int(height * rng.uniform(0.15, 0.55))]
    if extra == "picture":
        part[:] = scenery(rng, (width, len(part)))
    elif extra == "band":
        part[: len(part) // 2] = rng.uniform(20, 200, 3)
    elif extra == "holes":
        for y in range(20, height, int(rng.integers(20, 60))):
            cv2.line(face, (0, y + 4), (24, y), (int(rng.integers(20, 90)),) * 3, 6)
    return face


def page_error(on_paper: Callable[[np.ndarray], np.ndarray], sheet: Size, size: Size) -> Measure:
    """The worse of two: the lean in degrees that nine in ten of a grid's steps over the paper stay
    within, and how far an outline's corner in view is off, in percent of the diagonal.
    """
    half, percent = np.array(sheet) / 2, 100 / np.hypot(*sheet)

    def measure(result: Result) -> float:
        grid = np.stack(np.meshgrid(*[np.linspace(0, 1, 17)] * 2), -1).reshape(-1, 2)
        frame = cv2.getPerspectiveTransform(
            box(1, 1, np.eye(3)).astype("f"), np.array(result["corners"], "f")
        )
        nodes = on_paper(np.array(result.get("mesh") or mapped(grid, frame).reshape(17, 17, 2)))
        inside = (abs(nodes) < half + 10).all(-1)
        steps = np.r_[np.diff(nodes, axis=0)[inside[1:]], np.diff(nodes, axis=1)[inside[:, 1:]]]
        if len(steps) < 20:
            return float("inf")
        leans = abs((np.degrees(np.arctan2(steps[:, 1], steps[:, 0])) + 45) % 90 - 45)
        corners = np.array(result["outline"] or np.zeros((0, 2)))
        in_view = corners[(abs(corners / size - 0.5) < 0.49).all(axis=1)]
        off = abs(abs(on_paper(in_view)) - half).max(initial=0)
        return float(max(np.quantile(leans, 0.9), percent * off))

    return measure


def paper_case(rng: Rng, index: int) -> Case:
    kind = pick(rng, ["sheet", "sheet", "receipt"])
    shape = pick(rng, ["flat", "flat", "pile", "pile", "curl", "gutter", "fold"])
    sheet, size = SIZES[kind], pick(rng, [(900, 1200), (1050, 1400), (810, 1440), (1400, 1050)])
    near = chance(rng, 0.6 if kind == "receipt" else 0.15)
    lie = lie_of(
        shape, rng, sheet, size, rng.uniform(0.85, 1.1) if near else rng.uniform(0.5, 0.85)
    )
    places = lie.on_paper(np.stack(np.meshgrid(*map(np.arange, size)), -1))
    image = desk(rng, size)
    if chance(rng, 0.15):
        speckle = rng.uniform(8, 22) * clouds(rng, size, log_uniform(rng, 1, 5))
        image = tinted(to_bytes(rng.uniform(120, 200) + speckle), rng.uniform(230, 255, 3))
    for _ in range(rng.integers(1, 5) if shape == "pile" else 0):
        aside = places @ rotation(rng.normal(0, 0.12))[:2, :2] + rng.normal(0, 35, 2)
        image = put_down(image, face_of(kind, rng), aside, rng)
    image = put_down(image, decorated(face_of(kind, rng), rng), places, rng)
    corners = lie.in_picture(box(*sheet, shift(-sheet[0] / 2, -sheet[1] / 2)))
    if chance(rng, 0.2):
        draw_across_edge(image, rng, corners, chance(rng, 0.5))
    image = shot(image, rng)
    return Case(
        f"paper{index}-{shape}",
        image if index % 2 else cv2.cvtColor(image, cv2.COLOR_BGR2GRAY),
        None,
        "auto",
        tolerance=2,
        wrong=4,
        measure=page_error(lie.on_paper, sheet, size),
        outline=corners,
    )


def papers(rng: Rng) -> Iterator[Case]:
    return (paper_case(rng, index) for index in range(240))
