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
from drawing import photograph, reduced, rotation, to_bytes, turned, view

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


def tiles(rng: Rng, cells: int, side: int) -> np.ndarray:
    wall = np.kron(rng.uniform(150, 230, (cells, cells)), np.ones((side, side)))
    for offset in range(side // 8):
        wall[offset::side] = wall[:, offset::side] = 50
    return wall


def seen_at(texture: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """`x` and `y` are about the texture's centre, on a grid twice as fine as the picture's."""
    places = np.dstack([x + texture.shape[1] / 2, y + len(texture) / 2]).astype(np.float32)
    fine = cv2.remap(texture, places, None, cv2.INTER_LINEAR, borderValue=70)
    return reduced(fine, max(fine.shape) // 2)


def lens(rng: Rng) -> np.ndarray:
    y, x = np.mgrid[-720:720, -960:960] / 2
    undistorted = np.dstack([x, y]) / (1 - 0.35 * (x**2 + y**2) / 600**2)[..., None]
    places = cv2.perspectiveTransform(undistorted, np.linalg.inv(view(0.25, 0.1, 0.08, 700)))
    return seen_at(tiles(rng, 40, 72), places[..., 0], places[..., 1])


def book(rng: Rng) -> np.ndarray:
    """A page that dives into the gutter on its left, 4200 of its pixels from the camera."""
    along = np.linspace(-1240, 1240, 2481)
    slope = along / 4000 - 1.3 * np.exp(-(along + 1240) / 600)
    aside, depth = np.cumsum([np.cos(slope), np.sin(slope)], 1)
    aside, depth = aside - aside[1240], depth - depth[1240] + 4200
    y, x = np.mgrid[-1600:1600, -1200:1200] / 2
    rays = np.dstack([x, y, np.full_like(x, 1600)]) @ rotation(0.05) @ rotation(0.2, 0)
    hit = np.interp(rays[..., 0] / rays[..., 2], aside / depth, along, -9999, 9999)
    height = np.interp(hit, along, depth) * rays[..., 1] / rays[..., 2] - 4200 * np.tan(0.2)
    return seen_at(printed(rng) * (0.3 + 0.62 * np.cos(slope[1:])), hit, height)


def video(program: Path) -> np.ndarray:
    """Three frames of a drawn film, over what the example program makes of them."""
    wall = tiles(np.random.default_rng(1), 40, 48)
    with tempfile.TemporaryDirectory() as folder:
        paths = [f"{folder}/{name}.avi" for name in ("before", "after")]
        writer = cv2.VideoWriter(paths[0], cv2.VideoWriter_fourcc(*"MJPG"), 25, (320, 320), False)
        for sway in np.linspace(-1, 1, 61):
            pose = view(0.45 * sway, 0.25 * np.cos(2 * sway), 0.3 * sway, 500)
            writer.write(to_bytes(photograph(wall, pose, 320, 0.5)[0]))
        writer.release()
        subprocess.run([program, *paths], check=True)
        films = [cv2.VideoCapture(path) for path in paths]
        rows = [[film.read()[1] for _ in range(61)][::30] for film in films]
    margin = ((0, GAP), (0, GAP), (0, 0))
    return np.vstack(
        [
            np.hstack(
                [
                    np.pad(
                        cv2.resize(frame, (200, 200), None, 0, 0, cv2.INTER_AREA),
                        margin,
                        constant_values=255,
                    )
                    for frame in row
                ]
            )
            for row in rows
        ]
    )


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
        (lens, ["rectify", "--model", "lens", "--crop", "valid", "--full-image"]),
        (book, ["rectify", "--model", "cylinder", "--crop", "outline", "--full-image"]),
        (book, ["scan", "--rotate", "0", "-o"]),
    ):
        pair = beside_its_output(program, draw(np.random.default_rng(1)), options)
        name = "paper" if options[0] == "scan" else draw.__name__
        cv2.imwrite(str(DOCS / f"guide-{name}.jpg"), pair, [cv2.IMWRITE_JPEG_QUALITY, 85])
    film = video(Path(program).parents[1] / "examples" / "track_video")
    cv2.imwrite(str(DOCS / "guide-video.jpg"), film, [cv2.IMWRITE_JPEG_QUALITY, 85])


if __name__ == "__main__":
    main()
