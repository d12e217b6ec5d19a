"""Repairs drawn walls of which a tenth is hidden, and follows a photographed one that sways.

walls.py [COUNT [SEED]]
"""

import sys
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

import tilt

Array = NDArray[Any]
BUILDING = "/usr/share/doc/opencv-doc/examples/data/building.jpg"
WINDOW = 120, 90, 400, 300


def view(angles: Array, size: tuple[int, int], focal_length: float) -> Array:
    """What a turn of the camera does to its picture."""
    camera = np.array([[focal_length, 0, size[0] / 2], [0, focal_length, size[1] / 2], [0, 0, 1]])
    turned: Array = camera @ cv2.Rodrigues(np.radians(angles))[0] @ np.linalg.inv(camera)
    return turned


def wall(random: np.random.Generator) -> Array:
    """Bricks or windows in uneven light, in perspective."""
    y, x = np.mgrid[:1400, :1400]
    across, down = random.uniform(35, 90), random.uniform(25, 70)
    if random.random() < 0.5:
        is_inset = ((x / across + y // down / 2) % 1 > 0.08) & (y / down % 1 > 0.14)
    else:
        is_inset = (x / across % 1 > 0.4) & (y / down % 1 > 0.35)
    flat = np.where(is_inset[..., None], random.uniform(30, 120, 3), random.uniform(150, 230, 3))
    flat *= 1 + ((x - 700) * random.uniform(-3e-4, 3e-4))[..., None]
    pose = view(random.uniform(-20, 20, 3), (0, 0), 900)
    pose[:2] -= np.outer(pose[:2, 2] / pose[2, 2] - [320, 240], pose[2])
    pose = pose @ [[1, 0, -700], [0, 1, -700], [0, 0, 1]]
    photo = cv2.warpPerspective(cv2.GaussianBlur(flat, (0, 0), 0.8), pose, (640, 480))
    return np.array(np.clip(photo + random.normal(0, 2, photo.shape), 0, 255), np.uint8)


def occluders(random: np.random.Generator) -> Array:
    """True under a post and some bushes."""
    x, y, width, height = WINDOW
    hidden = np.zeros((480, 640), np.uint8)
    post = x + int(random.integers(width))
    cv2.line(hidden, (post, 0), (post + int(random.integers(-40, 40)), 480), (1,), 9)
    while hidden[y : y + height, x : x + width].mean() < 0.1:
        centre = x + int(random.integers(width)), y + int(random.integers(height))
        cv2.circle(hidden, centre, int(random.integers(15, 50)), (1,), -1)
    return hidden > 0


def repairs(count: int, random: np.random.Generator) -> None:
    errors: dict[str, list[float]] = {"with a mask": [], "without": []}
    for _ in range(count):
        clean, hidden = wall(random), occluders(random)
        leaves = random.normal(random.uniform(20, 200, 3), 25, clean.shape).clip(0, 255)
        photo = np.where(hidden[..., None], leaves.astype(np.uint8), clean)
        for name, mask in zip(errors, (~hidden, None), strict=True):
            result = tilt.rectify(photo, WINDOW, mask=mask)
            miss = np.abs(tilt.repair(photo, result, mask).astype(int) - tilt.warp(clean, result))
            errors[name].append(miss[tilt.warp(hidden, result)].mean())
    for name, each in errors.items():
        print(
            f"Repair {name}: off by {np.mean(each):.1f} grey levels, and at worst {max(each):.1f}"
        )


def sway(scale: float) -> None:
    picture = cv2.resize(
        tilt.read_image(BUILDING), None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA
    )
    size = picture.shape[1], picture.shape[0]
    tracker, first, turns = tilt.Tracker(), None, []
    for number in range(200):
        moved = view(6 * np.sin(number / np.array([13, 9, 17])), size, size[0])
        result, _ = tracker.track(cv2.warpPerspective(picture, moved, size))
        if result.reliable:
            corners = cv2.perspectiveTransform(result.corners[None], np.linalg.inv(moved))[0]
            sides = (np.roll(corners, 1, 0) - corners) @ [1, 1j]
            first = sides if first is None else first
            turns.append(np.degrees(np.abs(np.angle(sides / first)).max()))
    print(f"At {size}: {len(turns)} of 200 frames reliable, off by at most {max(turns):.2f}°")


def main(count: int = 30, seed: int = 1) -> None:
    repairs(count, np.random.default_rng(seed))
    for scale in (1, 0.5, 0.25):
        sway(scale)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
