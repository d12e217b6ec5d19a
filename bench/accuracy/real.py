"""Real scans and photographs, with no window given.

Their folder holds labels.json, which maps each kind to file names and those to labels, and a
folder of pictures for each kind:

    scans           `degrees`, clockwise
    sheets          `corners`
    outlines        `corners` of receipts and other rough paper, for the fit of the confidence only
    york, cities    `zenith` (a point), `horizon` (a line) and `focal_length`, in pixels
"""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np

from case import Case, Measure, Rng, Suite, outline_error, street_error
from documents import scan_case
from drawing import turned

SCAN_LIMITS = {"euclidean": (0.2, 0.5), "homography": (1, 2)}  # tolerance and wrong, in degrees
SHEET_LIMITS = (1.5, 3)  # real paper is not quite flat
STREET_LIMITS = (2, 5)


class Labelled(NamedTuple):
    name: str
    picture: np.ndarray
    labels: dict[str, Any]


def load(folder: Path, kind: str, first: int = 0, step: int = 1) -> Iterator[Labelled]:
    entries = list(json.loads((folder / "labels.json").read_text())[kind].items())
    for name, labels in entries[first::step]:
        picture = cv2.imread(str(folder / kind / name))
        if picture is None:
            raise SystemExit(f"cannot read {folder / kind / name}")
        yield Labelled(Path(name).stem, picture, labels)


def scans(pictures: Iterable[Labelled], rng: Rng) -> Iterator[Case]:
    """Each page as it was scanned, and at three more turns."""
    for name, picture, labels in pictures:
        page = cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY)
        paper = float(np.median(page))
        padded = np.pad(page, len(page) // 8, constant_values=paper)
        side = -np.sign(labels["degrees"]) or 1
        for turn in (0, rng.uniform(-2, 2), side * rng.uniform(2, 7), side * rng.uniform(7, 14)):
            image = turned(padded, turn, paper) if turn else page
            degrees, limits = labels["degrees"] + turn, SCAN_LIMITS["euclidean"]
            yield scan_case(f"{name}{turn:+.2f}", image, degrees, "euclidean", *limits)


def flat(pictures: Iterable[Labelled]) -> Iterator[Case]:
    for name, picture, labels in pictures:
        page = cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY)
        yield scan_case(name, page, labels["degrees"], "homography", *SCAN_LIMITS["homography"])


def sheet_case(name: str, picture: np.ndarray, corners: np.ndarray) -> Case:
    measure = outline_error(corners)
    return Case(name, picture, None, "homography", None, *SHEET_LIMITS, measure, corners)


def sheets(pictures: Iterable[Labelled]) -> Iterator[Case]:
    for name, picture, labels in pictures:
        yield sheet_case(name, picture, np.array(labels["corners"]))


def camera_of(street: Labelled) -> np.ndarray:
    height, width = street.picture.shape[:2]
    focal = street.labels["focal_length"]
    return np.array([[focal, 0, width / 2], [0, focal, height / 2], [0, 0, 1]])


def street_measure(street: Labelled) -> Measure:
    return street_error(camera_of(street), street.labels["zenith"], street.labels["horizon"])


def street_case(street: Labelled) -> Case:
    case = Case(street.name, street.picture, None, "homography", None, *STREET_LIMITS)
    case.measure, case.focal_length = street_measure(street), street.labels["focal_length"]
    return case


def suites(folder: Path) -> dict[str, Suite]:
    """Nothing is read from the folder until a suite is run."""
    return {
        "real-scans": lambda rng: scans(load(folder, "scans"), rng),
        "real-flat": lambda _: flat(load(folder, "scans")),
        "real-sheets": lambda _: sheets(load(folder, "sheets")),
        "real-york": lambda _: map(street_case, load(folder, "york")),
        "real-cities": lambda _: map(street_case, load(folder, "cities")),
    }
