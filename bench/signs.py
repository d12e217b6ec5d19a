"""How often Tesseract reads a drawn sign in perspective, from a detector's box and from its patch.

signs.py [COUNT [SEED]]
"""

import os
import pathlib
import subprocess
import sys
from collections import Counter
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

import tilt

Array = NDArray[Any]
FONTS = sorted(pathlib.Path("/usr/share/fonts/truetype/liberation").glob("*S*-[BR]*[dr].ttf"))
WORDS = "Station Market Harbour Library Hospital Chestnut Bridge Pharmacy Museum Kingsway".split()
SIZE = 640, 480
FOCAL_LENGTH = 600


def sign(random: np.random.Generator) -> tuple[str, Array, Array]:
    """Its word, the photograph, and where the corners of the word's box lie in that."""
    word = str(random.choice(WORDS))
    word = word.upper() if random.random() < 0.5 else word
    font = ImageFont.truetype(str(FONTS[random.integers(len(FONTS))]), 96)
    left, top, right, bottom = font.getbbox(word)
    border = int(random.integers(20, 60))
    width, height = int(right - left) + 2 * border, int(bottom - top) + 2 * border
    ink, ground = random.permutation([random.integers(0, 70), random.integers(170, 250)]).tolist()
    board = Image.new("L", (width, height), ground)
    ImageDraw.Draw(board).text((border - left, border - top), word, ink, font)

    yaw, pitch, roll = np.radians(random.uniform(-1, 1, 3) * [50, 30, 25])
    turn = np.eye(3)
    for axis in ([0, 0, roll], [pitch, 0, 0], [0, yaw, 0]):
        turn = turn @ cv2.Rodrigues(np.array(axis))[0]
    place = [*random.uniform(-40, 40, 2), width * random.uniform(1.5, 2.5)]
    camera = np.array([[FOCAL_LENGTH, 0, SIZE[0] / 2], [0, FOCAL_LENGTH, SIZE[1] / 2], [0, 0, 1]])
    centred = np.array([[1, 0, -width / 2], [0, 1, -height / 2], [0, 0, 1]])
    view = camera @ np.column_stack([turn[:, :2], place]) @ centred
    soft = cv2.GaussianBlur(np.array(board), (0, 0), 1.5)
    photo = cv2.warpPerspective(soft, view, SIZE, borderValue=(int(random.integers(60, 180)),))
    photo = np.clip(photo + random.normal(0, 4, photo.shape), 0, 255).astype(np.uint8)
    box = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * [right - left, bottom - top] + border
    return word, photo, cv2.perspectiveTransform(box[None].astype(float), view)[0]


def is_read(word: str, picture: Array) -> bool:
    done = subprocess.run(
        ["tesseract", "-", "-", "--psm", "7"],
        input=cv2.imencode(".png", picture)[1].tobytes(),
        capture_output=True,
        env=os.environ | {"OMP_THREAD_LIMIT": "1"},
    )
    return word.lower() in done.stdout.decode().lower()


def main(count: int = 100, seed: int = 1) -> None:
    random = np.random.default_rng(seed)
    tally: Counter[str] = Counter()
    for _ in range(count):
        word, photo, corners = sign(random)
        first, last = corners.min(0) - 2.5, corners.max(0) + 2.5
        result = tilt.rectify_all(photo, [(*first, *(last - first))])[0]
        x, y, width, height = result.window
        frame = tilt.frame_for(result, SIZE, margin=0.15)
        seen = frame.from_image(corners)
        around = photo[max(0, y - 8) : y + height + 8, max(0, x - 8) : x + width + 8]
        tally["read from the box"] += is_read(word, around)
        tally["read from the patch"] += is_read(word, tilt.warp(photo, frame))
        forced = tilt.warp(photo, result, margin=0.15, force=True)
        tally["read with force"] += is_read(word, forced)
        tally["reliable"] += result.reliable
        tally["clipped"] += not np.all((seen >= -0.5) & (seen <= np.array(frame.size) - 0.5))
    print(f"Of {count} signs:", ", ".join(f"{number} {name}" for name, number in tally.items()))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
