"""Run `tilt_evidence`, which shows every hypothesis of the pipeline and its answer."""

import json
import re
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from case import Case, Result
from running import write_jobs

SOURCES = Path(__file__).resolve().parents[2] / "src/hypothesis"


def enumerators(name: str) -> list[str]:
    """Those of an enumeration in confidence.hpp, which the program prints as numbers."""
    header = re.sub(r"//.*", "", (SOURCES / "confidence.hpp").read_text(encoding="utf-8"))
    return re.findall(r"\w+", header.split(f"enum class {name} ")[1].split("}")[0])


def evidence(program: str, cases: Sequence[Case], *start: str) -> Iterator[tuple[Case, Result]]:
    """Each case, with its `answers` and the `chosen` one."""
    with tempfile.TemporaryDirectory() as folder:
        command = [program, str(write_jobs(cases, Path(folder))), *start]
        lines = subprocess.check_output(command, text=True).splitlines()
    return zip(cases, map(json.loads, lines), strict=True)
