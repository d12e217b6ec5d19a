#!/usr/bin/env python3
"""Draw the picture of docs/robust-pca.md: a drawn street, taken apart by robust PCA."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw

import tilt

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "robust-pca.jpg"
SIZE = (320, 200)
FRAMES, SHOWN = 120, (30, 85)
NOISE = 2  # grey levels


def street() -> Image.Image:
    picture = Image.new("L", SIZE, 150)
    draw = ImageDraw.Draw(picture)
    for left, top, tone in ((0, 8, 185), (110, 24, 120), (200, 0, 205)):
        draw.rectangle((left, top, left + 120, 115), tone)
        for x in range(left + 10, left + 100, 26):
            for y in range(top + 10, 95, 28):
                draw.rectangle((x, y, x + 13, y + 17), 70)
    for x in range(-200, 520, 36):
        draw.line((x, 200, 160 + (x - 160) * 0.55, 116), 125)
    return picture


def frame(number: int) -> NDArray[Any]:
    picture = street()
    draw = ImageDraw.Draw(picture)
    for start, speed, y, tone in ((20, 2.3, 100, 30), (300, -1.9, 118, 235), (130, 2.9, 134, 55)):
        x, stride = (start + speed * number) % SIZE[0], 8 * np.sin(0.5 * number + start)
        draw.ellipse((x - 5, y - 11, x + 5, y), tone)
        draw.rounded_rectangle((x - 7, y, x + 7, y + 26), 4, tone)
        draw.line((x - stride, y + 48, x, y + 22, x + stride, y + 48), tone, 5)
    cloud = 1 - 0.12 * np.sin(0.06 * number + np.linspace(0, 2, SIZE[0])) ** 2
    return np.asarray(np.asarray(picture) * cloud)


def main() -> None:
    film = np.array([frame(number) for number in range(FRAMES)])
    film += np.random.default_rng(1).normal(0, NOISE, film.shape)
    parts = tilt.robust_pca(film.reshape(FRAMES, -1).astype(np.float32), noise=NOISE)
    panels = (film, parts.low_rank.reshape(film.shape), 255 * parts.outliers.reshape(film.shape))
    rows = [[np.pad(one[shown], 4, constant_values=255) for one in panels] for shown in SHOWN]
    Image.fromarray(np.block(rows).clip(0, 255).astype(np.uint8)).save(PICTURE, quality=75)
    print(parts)


if __name__ == "__main__":
    main()
