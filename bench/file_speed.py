#!/usr/bin/python3
"""Time tilt from file to file on one thread, beside the programs that it takes the place of.

tilt is timed as a whole process, with its start and its flush to disk. The peers are called in this
process, with their libraries loaded already. Each figure is the median of rounds that alternate.
"""

import argparse
import ctypes
import ctypes.util
import json
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np

Run = Callable[[], object]
GROUP_4 = 8  # Leptonica's IFF_TIFF_G4
QUALITY = 90


def command(*words: object) -> Callable[[], bytes]:
    return lambda: subprocess.check_output([*map(str, words), "--threads", "1"])


def photograph(program: str, path: Path, folder: Path) -> tuple[Run, Run]:
    """OpenCV is given tilt's answer, and writes a picture of the same size and quality."""
    output = folder / "tilt.jpg"
    ours = command(program, "rectify", path, "--json", "--quality", QUALITY, "--full-image", output)
    result = json.loads(ours())
    height, width = cv2.imread(str(output)).shape[:2]
    # The patch and its surroundings, so that about as much of the output has a source as in tilt's.
    _, _, patch_width, patch_height = result["window"]
    shift = [[1, 0, (patch_width - width) / 2], [0, 1, (patch_height - height) / 2], [0, 0, 1]]
    transform = np.array(result["transform"]) @ shift

    def theirs() -> None:
        flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
        warped = cv2.warpPerspective(cv2.imread(str(path)), transform, (width, height), flags=flags)
        cv2.imwrite(str(folder / "opencv.jpg"), warped, [cv2.IMWRITE_JPEG_QUALITY, QUALITY])

    return ours, theirs


def scan(program: str, path: Path, folder: Path) -> tuple[Run, Run]:
    name = ctypes.util.find_library("lept") or ctypes.util.find_library("leptonica")
    if not name:
        raise SystemExit("Leptonica is not installed")
    library = ctypes.CDLL(name)
    library.pixRead.restype = library.pixDeskew.restype = ctypes.c_void_p

    def theirs() -> None:
        page = ctypes.c_void_p(library.pixRead(bytes(path)))
        level = ctypes.c_void_p(library.pixDeskew(page, 0))
        library.pixWrite(bytes(folder / "leptonica.tif"), level, GROUP_4)
        for picture in (page, level):
            library.pixDestroy(ctypes.byref(picture))

    return command(program, "deskew", path, "-o", folder / "tilt.tif"), theirs


def milliseconds(run: Run) -> float:
    started = time.perf_counter()
    run()
    return 1e3 * (time.perf_counter() - started)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="the tilt executable")
    parser.add_argument("--photos", nargs="+", type=Path, default=[], help="beside OpenCV")
    parser.add_argument("--scans", nargs="+", type=Path, default=[], help="beside Leptonica")
    parser.add_argument("--rounds", type=int, default=7)
    arguments = parser.parse_args()
    cv2.setNumThreads(1)
    for pair, paths in ((photograph, arguments.photos), (scan, arguments.scans)):
        for path in paths:
            with tempfile.TemporaryDirectory() as folder:
                runs = pair(arguments.program, path, Path(folder))
                rounds = [[milliseconds(run) for run in runs] for _ in range(arguments.rounds)]
            ours, theirs = map(statistics.median, zip(*rounds, strict=True))
            print(f"{path.name:24}{ours:7.0f} ms, the peer {theirs:5.0f} ms: {ours / theirs:.2f}")


if __name__ == "__main__":
    main()
