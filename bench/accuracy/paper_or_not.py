#!/usr/bin/python3
"""Count the pictures in which `tilt scan` finds paper, of those that hold some and of the rest."""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np

import planes
import practice_variants
from case import Case, Suite
from real import Labelled, load
from running import write_picture


def finds_paper(program: str, case: Case) -> bool:
    with tempfile.TemporaryDirectory() as name:
        photo, page = write_picture(case, Path(name)), Path(name) / "page.jpg"
        command = [program, "scan", str(photo), "-o", str(page), "--rotate", "0", "--json"]
        report = subprocess.run(command, capture_output=True, check=True).stdout
    return bool(json.loads(report)["found"])


def suites(folder: Path) -> dict[str, Suite]:
    """The real pictures are the half that the confidence is not fitted on."""

    def unseen(*kinds: str) -> list[Labelled]:
        return [one for kind in kinds for one in load(folder, kind, 1, 2)]

    return {
        "sheets and receipts": lambda rng: practice_variants.sheets(
            unseen("sheets", "outlines"), rng
        ),
        "the same from close up": lambda rng: practice_variants.closeups(
            unseen("sheets", "outlines"), rng
        ),
        "scans": lambda rng: practice_variants.scans(unseen("scans"), rng),
        "streets and rooms": lambda rng: practice_variants.streets(unseen("york", "cities"), rng),
        "natural photographs": planes.SUITES["natural"],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="the tilt executable")
    parser.add_argument("--real", type=Path, required=True, help="the folder of real pictures")
    parser.add_argument("--seed", type=int, default=67)
    arguments = parser.parse_args()
    for name, suite in suites(arguments.real).items():
        cases = (case for case in suite(np.random.default_rng(arguments.seed)) if not case.window)
        found = [finds_paper(arguments.program, case) for case in cases]
        print(f"{name:24}paper found in {sum(found)}/{len(found)}")


if __name__ == "__main__":
    main()
