#!/usr/bin/python3
"""Draw the pictures of docs/guide.md, each beside what tilt makes of it."""

import argparse
import subprocess
import tempfile
from pathlib import Path

import cv2
import numpy as np

from case import Rng
from documents import desk_photos, printed
from drawing import photograph, reduced, to_bytes, turned, view

DOCS = Path(__file__).resolve().parents[2] / "docs"
HEIGHT, GAP = 360, 12  # in pixels


def scan(rng: Rng) -> np.ndarray:
    return reduced(turned(printed(rng, columns=2, offset=0.3), 4.2) * 0.92, 1600)


def sheet(rng: Rng) -> np.ndarray:
    return next(image for name, image, _ in desk_photos(rng) if name == "handwritten1")


def code(rng: Rng) -> np.ndarray:
    modules = np.pad(rng.integers(0, 2, (21, 21)) * 210.0 + 20, 3, constant_values=230)
    label = np.pad(np.kron(modules, np.ones((16, 16))), 600, constant_values=110)
    return photograph(label, view(0.6, 0.35, 0.3, 600), 480, 0.6)[0]


def beside_its_output(program: str, picture: np.ndarray, options: list[str]) -> np.ndarray:
    """The first option is the subcommand, and the last takes the output's name."""
    with tempfile.TemporaryDirectory() as folder:
        before, after = f"{folder}/before.png", f"{folder}/after.png"
        cv2.imwrite(before, to_bytes(picture))
        subprocess.run([program, options[0], before, *options[1:], after], check=True)
        pair = [cv2.imread(path, cv2.IMREAD_GRAYSCALE) for path in (before, after)]
    left, right = (
        cv2.resize(
            image, (HEIGHT * image.shape[1] // len(image), HEIGHT), None, 0, 0, cv2.INTER_AREA
        )
        for image in pair
    )
    return np.hstack([left, np.full((HEIGHT, GAP), 255, np.uint8), right])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="the tilt executable")
    program = parser.parse_args().program
    for draw, options in (
        (scan, ["deskew", "-o"]),
        (sheet, ["rectify", "--crop", "outline", "--full-image"]),
        (code, ["rectify", "-o"]),
    ):
        pair = beside_its_output(program, draw(np.random.default_rng(1)), options)
        cv2.imwrite(str(DOCS / f"guide-{draw.__name__}.jpg"), pair, [cv2.IMWRITE_JPEG_QUALITY, 85])


if __name__ == "__main__":
    main()
