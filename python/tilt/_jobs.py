"""Job lists, and one job from its file to its row."""

import itertools
import os
import pathlib
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from tilt import _core
from tilt._errors import Error
from tilt._images import Path
from tilt._pictures import frame_for
from tilt._results import Window
from tilt._solver import Solver

WINDOW_COLUMNS = ("x", "y", "width", "height")
EXTENSIONS = {"jpeg": "jpg", "tiff": "tif"}
LONGEST_STEM = 200  # In bytes, which leaves room within the usual 255.


@dataclass(frozen=True)
class Job:
    """One row of a job list. `image` is the name as written, and `error` says why it cannot run."""

    image: str
    path: pathlib.Path
    window: Window | None = None
    model: str | None = None
    page: int | None = None
    error: str = ""
    output: pathlib.Path | None = None


def read_jobs(path: Path, encoding: str = "") -> Iterator[Job]:
    """The rows of a CSV job list, read as `tilt batch` reads it."""
    reader = _core.JobReader(path, encoding)
    return (Job(*row) for row in iter(reader.next, None) if row)


def whole(cell: Any) -> int:  # noqa: ANN401
    if not float(cell).is_integer():
        raise ValueError(f"{cell!r} is not a whole number")
    return int(float(cell))


def is_empty(cell: object) -> bool:
    """As the csv module, NumPy and pandas each leave one."""
    return cell is None or (cell == "" if isinstance(cell, str) else str(cell) in ("nan", "<NA>"))


def column_named(heading: object) -> str:
    """As in a job list: in any case, and with or without a unit."""
    name = re.sub(r"\s*([(\[](px|pixels)[)\]]|_px)$", "", str(heading).strip().lower())
    return {"w": "width", "h": "height"}.get(name, name)


def as_job(item: Job | Path | Mapping[str, Any]) -> Job:
    """A bad item becomes a job with an error."""
    if isinstance(item, Job):
        return item
    row = item if isinstance(item, Mapping) else {"image": item}
    cells = {column_named(name): cell for name, cell in row.items() if not is_empty(cell)}
    try:
        name = os.fspath(cells["image"])
        sides = cells.get("window")
        if any(column in cells for column in WINDOW_COLUMNS):
            sides = [cells[column] for column in WINDOW_COLUMNS]
        window = None
        if sides is not None:
            x, y, width, height = map(whole, sides)
            window = x, y, width, height
        page = whole(cells["page"]) if "page" in cells else None
        return Job(name, pathlib.Path(name), window, cells.get("model"), page)
    except (KeyError, TypeError, ValueError) as error:
        cause = f"there is no {error}" if isinstance(error, KeyError) else str(error)
        return Job(str(row.get("image", "")), pathlib.Path(), error=f"bad row: {cause}")


@dataclass(frozen=True)
class Recipe:
    """What to do with each job."""

    output_dir: pathlib.Path | None
    format: str | None
    solving: dict[str, Any]
    framing: dict[str, Any]
    writing: dict[str, Any]
    here: pathlib.Path  # What names are relative to. A worker has a folder of its own.

    def run(self, solver: Solver, job: Job, number: int) -> dict[str, Any]:
        if job.error:
            return self.failure(job, job.error)
        try:
            return self.attempt(solver, job, number)
        except (Error, OSError, TypeError, ValueError) as error:
            return self.failure(job, str(error))

    def failure(self, job: Job, message: str) -> dict[str, Any]:
        return {
            "image": job.image,
            "page": job.page or 1,
            "window": job.window and list(job.window),
            "model": job.model or self.solving.get("model", "homography"),
            "method": self.solving.get("method", "fast"),
            "status": "error",
            "message": message,
            "reliable": False,
            "confidence": 0.0,
            "outputs": {},
        }

    def attempt(self, solver: Solver, job: Job, number: int) -> dict[str, Any]:
        page = 1 if job.page is None else job.page
        picture = _core.Picture(self.here / job.path, page, self.solving.get("max_pixels"))
        pixels = picture.pixels()
        options: dict[str, Any] = {**self.solving}
        if "focal_length" not in options:
            options |= {"focal_length": picture.focal_length, "focal_length_is_nominal": True}
        if job.model:
            options["model"] = job.model
        result = solver.rectify(pixels, job.window, **options)
        outputs = {}
        if self.output_dir:
            frame = frame_for(result, (pixels.shape[1], pixels.shape[0]), **self.framing)
            kind = self.format or picture.writable_format
            painting = {"fill": "auto", "threads": options["threads"], **self.framing}
            content = picture.encode_warped(vars(frame), kind, painting | self.writing)
            stem = os.fsencode(job.path.stem)[:LONGEST_STEM].decode(errors="ignore")
            name = self.output_dir / f"{stem}-{number}.{EXTENSIONS.get(kind, kind)}"
            name = name.with_name(save(self.here / name, content).name)
            outputs["full_image" if "crop" in self.framing else "patch"] = str(name)
        row = {"image": job.image, "page": page, "page_count": picture.page_count}
        return row | result.to_dict() | {"outputs": outputs}


def save(path: pathlib.Path, content: bytes) -> pathlib.Path:
    """Replaces no file. One that has these very bytes was written by an earlier run of the job."""
    path.parent.mkdir(parents=True, exist_ok=True)
    others = (path.with_stem(f"{path.stem}.{attempt}") for attempt in itertools.count(1))
    return next(
        name
        for name in itertools.chain([path], others)
        if _core.write_new_file(name, content) or (name.is_file() and name.read_bytes() == content)
    )
