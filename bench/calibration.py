"""Compares `tilt.calibrate` with `cv2.calibrateCamera`, which is told the board's corners.

calibration.py [--real FOLDER]
"""

import argparse
import pathlib
import time
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

import tilt

Array = NDArray[Any]
OPENCV_DATA = pathlib.Path("/usr/share/doc/opencv-doc/examples/data")


def corners_in(picture: Array, board: tuple[int, int]) -> Array:
    _, corners = cv2.findChessboardCorners(picture, board)
    return cv2.cornerSubPix(picture, corners, (5, 5), (-1, -1), (3, 50, 1e-3))


def residual(grid: Array, views: list[Array], matrix: Array, coefficients: Array) -> float:
    """The root mean square miss of the corners, with each board at its best pose."""
    misses = []
    for corners in views:
        _, turn, shift = cv2.solvePnP(grid, corners, matrix, coefficients)
        misses.append(cv2.projectPoints(grid, turn, shift, matrix, coefficients)[0] - corners)
    return float(np.sqrt(2 * np.mean(np.square(misses))))


def compare(name: str, paths: list[pathlib.Path], board: tuple[int, int]) -> None:
    pictures = [np.array(cv2.imread(str(path), cv2.IMREAD_GRAYSCALE)) for path in sorted(paths)]
    started = time.perf_counter()
    ours = tilt.calibrate(pictures, threads=1)
    seconds = time.perf_counter() - started
    views = [corners_in(picture, board).reshape(-1, 1, 2) for picture in pictures]
    grid = np.zeros((board[0] * board[1], 3), np.float32)
    grid[:, :2] = np.mgrid[: board[0], : board[1]].T.reshape(-1, 2)
    size = pictures[0].shape[::-1]
    _, matrix, coefficients, _, _ = cv2.calibrateCamera(
        [grid] * len(views), views, size, np.eye(3), np.zeros(5)
    )
    print(
        f"{name}: {sum(ours.used)} of {len(pictures)} pictures in {seconds:.1f} s; focal length "
        f"{ours.focal_length:.1f} ± {ours.focal_length_error:.1f}, OpenCV's {matrix[0, 0]:.1f}; "
        f"residual {residual(grid, views, ours.camera_matrix, ours.distortion_coefficients):.2f}, "
        f"OpenCV's {residual(grid, views, matrix, coefficients):.2f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--real", type=pathlib.Path, help="holds samples/gopro-*.jpg")
    real = parser.parse_args().real
    for side in ("left", "right"):
        compare(side, list(OPENCV_DATA.glob(f"{side}[0-9][0-9].jpg")), (9, 6))
    if real:
        compare("GoPro", list(real.glob("samples/gopro-*.jpg")), (8, 6))


if __name__ == "__main__":
    main()
