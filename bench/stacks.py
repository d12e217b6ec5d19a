#!/usr/bin/env python3
"""Align shaken stacks, beside OpenCV's ECC, on one thread. It needs the package opencv-doc."""

import argparse
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import cv2
import numpy as np
from numpy.typing import NDArray

import tilt

Array = NDArray[Any]
Rng = np.random.Generator
Window = tuple[int, int, int, int]
DATA = Path("/usr/share/doc/opencv-doc/examples/data")
FACE = (96, 84)  # rows and columns of each picture in the strip


@dataclass
class Stack:
    name: str
    pictures: list[Array]
    moves: list[Array]  # from the scene to each picture; any further pictures do not belong
    window: Window
    model: Literal["affine", "homography"] = "affine"

    def errors(self, transforms: Sequence[Array] | Array) -> Array:
        """How far each picture puts the window's corners from where the others do, in pixels."""
        x, y, width, height = self.window
        corners = np.array([[x, y]], float) + np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * [
            width,
            height,
        ]
        places = np.array(
            [
                cv2.perspectiveTransform(corners[None], np.linalg.solve(move, found))[0]
                for move, found in zip(self.moves, transforms, strict=False)
            ]
        )
        middle = np.median(places, axis=0) if len(places) > 2 else places[0]
        return np.asarray(np.sqrt(((places - middle) ** 2).sum(-1).mean(-1)))


def shaken(
    name: str, scenes: list[Array], rng: Rng, turn: float, shift: float, lean: float = 0
) -> Stack:
    """Turned by up to so many degrees, shifted by a share of the frame, and zoomed a little."""
    height, width = scenes[0].shape[:2]
    centring = np.array([[1, 0, -width / 2], [0, 1, -height / 2], [0, 0, 1]])
    moves = []
    for _ in scenes:
        move = np.eye(3)
        move[:2] = cv2.getRotationMatrix2D(
            (0, 0), rng.uniform(-turn, turn), rng.uniform(0.97, 1.03)
        )
        move[:2, 2] = rng.uniform(-shift, shift, 2) * [width, height]
        move[2, :2] = rng.uniform(-lean, lean, 2) / max(width, height)
        moves.append(np.linalg.solve(centring, move @ centring))
    pictures = [
        cv2.warpPerspective(
            scene, move, (width, height), None, cv2.INTER_CUBIC, cv2.BORDER_REPLICATE
        )
        for scene, move in zip(scenes, moves, strict=True)
    ]
    window = (width // 9, height // 9, width * 7 // 9, height * 7 // 9)
    return Stack(name, pictures, moves, window, "homography" if lean else "affine")


def street(count: int, size: tuple[int, int]) -> list[Array]:
    video = cv2.VideoCapture(str(DATA / "vtest.avi"))
    frames = [cv2.cvtColor(video.read()[1], cv2.COLOR_BGR2GRAY) for _ in range(600)]
    return [cv2.resize(one, size, interpolation=cv2.INTER_AREA) for one in frames[:: 600 // count]]


def grey(path: Path) -> Array:
    picture = cv2.imread(str(path), cv2.IMREAD_GRAYSCALE)
    if picture is None:
        raise SystemExit(f"cannot read {path}")
    return np.asarray(picture)


def photograph(name: str, size: tuple[int, int]) -> Array:
    return np.asarray(cv2.resize(grey(DATA / name), size, interpolation=cv2.INTER_AREA))


def lit(scene: Array, rng: Rng) -> Array:
    """Under another exposure and uneven light, with glare and noise."""
    height, width = scene.shape
    light = cv2.resize(rng.uniform(0.4, 1, (3, 3)), (width, height), interpolation=cv2.INTER_CUBIC)
    rows, columns = np.indices(scene.shape) - rng.random((2, 1, 1)) * [[[height]], [[width]]]
    glare = 300 * np.exp(-(rows**2 + columns**2) / (0.08 * width) ** 2)
    seen = scene * light * rng.uniform(0.4, 1.1) + glare + rng.normal(0, 3, scene.shape)
    return np.asarray(seen.clip(0, 255), np.uint8)


def filled_form(rng: Rng) -> Array:
    page = np.full((1100, 800), 240, np.uint8)
    cv2.putText(
        page, "APPLICATION", (230, 110), cv2.FONT_HERSHEY_DUPLEX, 1.6, (30,), 2, cv2.LINE_AA
    )
    labels = "Name Street Town Postcode Telephone Birthday Occupation Employer Income Date Signed"
    for row, label in enumerate(labels.split()):
        y = 220 + 75 * row
        cv2.putText(page, label, (90, y), cv2.FONT_HERSHEY_SIMPLEX, 0.7, (40,), 1, cv2.LINE_AA)
        cv2.rectangle(page, (250, y - 35), (710, y + 15), (70,), 1)
        writing = "".join(rng.choice(list("abcdefghijklmnopqrstuvw  "), rng.integers(5, 20)))
        at = (int(rng.integers(255, 330)), y + int(rng.integers(-8, 12)))
        cv2.putText(page, writing, at, cv2.FONT_HERSHEY_SCRIPT_SIMPLEX, 1.2, (20,), 2, cv2.LINE_AA)
    return page


def stacks(rng: Rng, faces: Path | None) -> Iterator[Stack]:
    size = (384, 288)
    frames = street(30, size)
    plain = shaken("Street, 30 frames", frames, rng, 3, 0.025)
    yield plain
    strangers = [photograph(name, size) for name in ("baboon.jpg", "home.jpg", "messi5.jpg")]
    yield replace(
        plain, name="The same, and 3 that do not belong", pictures=plain.pictures + strangers
    )
    yield shaken("Street, shifted by a fifth and turned by 8°", frames, rng, 8, 0.2)
    yield shaken("Street, 3 frames", frames[::10], rng, 3, 0.025)
    yield shaken("Street, 2 frames", frames[::15], rng, 3, 0.025)
    yield shaken("Street, 300 frames", street(300, size), rng, 3, 0.025)
    building = photograph("building.jpg", (868, 600))
    yield shaken(
        "A façade under glare, 10", [lit(building, rng) for _ in range(10)], rng, 4, 0.08, 0.15
    )
    forms = [lit(filled_form(rng), rng) for _ in range(12)]
    yield replace(shaken("Filled-in forms, 12", forms, rng, 3, 0.05, 0.1), window=(0, 0, 800, 1100))
    if faces:
        strip = list(grey(faces).reshape(-1, *FACE))
        yield shaken(f"A face under {len(strip)} lights", strip, rng, 5, 0.033)


def by_ecc(stack: Stack) -> list[Array]:
    """Each picture with the first, on three levels."""
    x, y, width, height = stack.window
    motion = cv2.MOTION_AFFINE if stack.model == "affine" else cv2.MOTION_HOMOGRAPHY
    rows = 2 if stack.model == "affine" else 3
    corner = np.array([[1.0, 0, x], [0, 1, y], [0, 0, 1]])
    pattern = stack.pictures[0][y : y + height, x : x + width]
    no_mask: Any = None
    found = []
    for picture in stack.pictures:
        warp = corner
        for scale in (0.25, 0.5, 1):
            first, other = (
                cv2.resize(one.astype("f4"), None, None, scale, scale, cv2.INTER_AREA)
                for one in (pattern, picture)
            )
            down = np.diag([scale, scale, 1])
            small = (down @ warp @ np.linalg.inv(down)).astype("f4")
            try:
                small[:rows] = cv2.findTransformECC(
                    first, other, small[:rows], motion, (3, 50, 1e-5), no_mask, 3
                )[1]
            except cv2.error:
                continue
            warp = np.linalg.solve(down, small @ down)
        found.append(warp @ np.linalg.inv(corner))
    return found


def timed(work: Callable[[Stack], Any], stack: Stack) -> tuple[Any, float]:
    started = time.process_time()
    return work(stack), time.process_time() - started


def by_tilt(stack: Stack) -> tilt.Alignment:
    return tilt.align(stack.pictures, stack.window, model=stack.model, threads=1, device="cpu")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--faces", type=Path, help="one face under many lights, each 84x96, in a column"
    )
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    cv2.setNumThreads(1)
    print("| Stack | Median error | Worst | Flagged | Time | ECC's median | Worst | Time |")
    print("|---" * 8 + "|")
    for stack in stacks(np.random.default_rng(arguments.seed), arguments.faces):
        (alignment, seconds), (theirs, baseline) = timed(by_tilt, stack), timed(by_ecc, stack)
        own, other = stack.errors(alignment.transforms), stack.errors(theirs)
        print(
            f"| {stack.name} | {np.median(own):.2f} | {own.max():.2f} "
            f"| {np.sum(~alignment.reliable)} | {seconds:.2f} s "
            f"| {np.median(other):.2f} | {other.max():.2f} | {baseline:.2f} s |",
            flush=True,
        )


if __name__ == "__main__":
    main()
