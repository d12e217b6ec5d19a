#!/usr/bin/env python3
"""Draw the guide's picture of a stack: three shaken frames of a drawn street, and their merge."""

from pathlib import Path

import numpy as np
from PIL import Image
from separation_picture import frame

import tilt

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "guide-stack.jpg"


def main() -> None:
    rng = np.random.default_rng(1)
    shots = []
    for number in range(5, 120, 13):
        still = Image.fromarray(frame(number).astype(np.uint8))
        turn, shift = rng.uniform(-4, 4), tuple(rng.integers(-9, 10, 2))
        moved = still.rotate(turn, Image.Resampling.BICUBIC, translate=shift)
        shots.append(np.asarray(moved)[20:-20, 20:-20])
    alignment = tilt.align(shots)
    average = np.mean(shots, axis=0).astype(np.uint8)
    panels = [
        shots[:3],
        [average, tilt.warp(shots[0], alignment.frame(0)), tilt.merge(shots, alignment)],
    ]
    rows = [[np.pad(one, 4, constant_values=255) for one in row] for row in panels]
    Image.fromarray(np.block(rows)).save(PICTURE, quality=75)
    print(alignment)


if __name__ == "__main__":
    main()
