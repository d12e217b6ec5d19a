#!/usr/bin/python3
"""Flatten photographs of invoices by a command, and score the pages by what Tesseract reads."""

import argparse
import csv
import json
import os
import shlex
import subprocess
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np
from scipy.stats import theilslopes

PRINTED_WIDTH, PRINTED_HEIGHT = 1700, 2200
FEWEST_LANDMARKS = 10


class Words:
    """Those of three letters or more, counted, and the places of those that occur once."""

    def __init__(self, boxes: list[dict[str, Any]]) -> None:
        texts = [
            "".join(c for c in box["text"].lower() if c.isascii() and c.isalnum()) for box in boxes
        ]
        self.counts = Counter(text for text in texts if len(text) >= 3)
        self.places = {
            text: (
                int(box["left"]) + int(box["width"]) / 2,
                int(box["top"]) + int(box["height"]) / 2,
            )
            for text, box in zip(texts, boxes, strict=True)
            if self.counts[text] == 1
        }


class Score(NamedTuple):
    read: float  # the share of the printed words
    bend: float  # in percent of the page's height


def words_on(path: Path) -> Words:
    page = cv2.imread(str(path), cv2.IMREAD_GRAYSCALE)
    zoom = np.sqrt(PRINTED_WIDTH * PRINTED_HEIGHT / page.size)
    page = cv2.resize(
        page, None, None, zoom, zoom, cv2.INTER_CUBIC if zoom >= 1 else cv2.INTER_AREA
    )
    table = subprocess.check_output(
        shlex.split("tesseract stdin stdout --psm 11 --dpi 200 -c thresholding_method=2 tsv"),
        input=cv2.imencode(".pgm", page)[1].tobytes(),
        stderr=subprocess.DEVNULL,
        env={**os.environ, "OMP_THREAD_LIMIT": "1"},
    )
    rows = csv.DictReader(table.decode().splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE)
    return Words([row for row in rows if row["text"]])


def score_of(seen: Words, printed: Words) -> Score:
    read = (seen.counts & printed.counts).total() / printed.counts.total()
    landmarks = sorted(seen.places.keys() & printed.places.keys())
    if len(landmarks) < FEWEST_LANDMARKS:
        return Score(read, np.inf)
    here, there = (
        np.array([words.places[text] for text in landmarks]) for words in (seen, printed)
    )
    misses = there - here * [theilslopes(there[:, axis], here[:, axis])[0] for axis in (0, 1)]
    distances = np.linalg.norm(misses - np.median(misses, axis=0), axis=1)
    return Score(read, float(np.quantile(distances, 0.8)) / PRINTED_HEIGHT * 100)


def flatten_and_score(command: str, photograph: Path, words: Path) -> Score:
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder) / "page.png"
        filled = [part.format(input=photograph, output=page) for part in shlex.split(command)]
        subprocess.run(filled, capture_output=True, check=False)
        seen = words_on(page) if page.exists() else Words([])
    return score_of(seen, Words(json.loads(words.read_text())))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("command", help="such as 'tilt scan {input} -o {output}'")
    parser.add_argument("--real", type=Path, required=True, help="the folder of real pictures")
    arguments = parser.parse_args()
    folder = arguments.real / "paper"
    labels = json.loads((arguments.real / "labels.json").read_text())["paper"]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        jobs = {
            name: pool.submit(
                flatten_and_score, arguments.command, folder / name, folder / label["words"]
            )
            for name, label in labels.items()
        }
    print("| Paper | Read | Bend | Flat |\n|---|---|---|---|")
    for kind in [*sorted({name.partition("-")[0] for name in jobs}), ""]:
        read, bend = np.array(
            [job.result() for name, job in jobs.items() if name.startswith(kind)]
        ).T
        flat = np.sum((read >= 0.6) & (bend < 1))
        print(
            f"| {kind or 'All'} | {read.mean():.2f} | {np.median(bend):.2f} | {flat}/{len(read)} |"
        )


if __name__ == "__main__":
    main()
