"""One file of an archive, from its job to its row."""

import pathlib
from dataclasses import dataclass
from typing import Any

from tilt import _core
from tilt._errors import Error
from tilt._jobs import Job
from tilt._records import plain
from tilt._results import ScannedPage, Skew
from tilt._solver import Solver


def skew_row(fields: dict[str, Any]) -> dict[str, Any]:
    row = Skew(**fields).to_dict()
    frame = row.pop("frame")
    return row | {"transform": frame["transform"], "size": frame["size"]}


def scan_row(fields: tuple[Any, ...]) -> dict[str, Any]:
    page = ScannedPage.of(fields)
    names = ("found", "quarter_turns", "paper", "dpi", "doubts")
    own = {name: getattr(page, name) for name in names}
    return page.result.to_dict() | own | {"size": plain(page.frame.size)}


@dataclass(frozen=True)
class Mirroring:
    """What to do with each file."""

    scans: bool
    options: dict[str, Any]
    overwrite: bool
    here: pathlib.Path  # What names are relative to. A worker has a folder of its own.

    def run(self, solver: Solver, job: Job, _number: int) -> dict[str, Any]:
        if job.error or job.output is None:
            return self.failure(job, job.error)
        try:
            return self.attempt(solver._solver, job, job.output)
        except (Error, OSError) as error:
            return self.failure(job, str(error))

    def failure(self, job: Job, message: str) -> dict[str, Any]:
        return {"image": job.image, "status": "error", "message": message, "outputs": []}

    def attempt(self, solver: _core.Solver, job: Job, name: pathlib.Path) -> dict[str, Any]:
        source, output = self.here / job.path, self.here / name
        if not self.overwrite and _core.is_done(source, output):
            return {"image": job.image, "status": "done_before", "outputs": []}
        output.parent.mkdir(parents=True, exist_ok=True)
        options = self.options | ({"page": job.page} if job.page else {})
        if self.scans:
            scanned, (sources, written, notices) = solver.scan_files([source], output, options)
            rows = list(map(scan_row, scanned))
        else:
            skews, (sources, written, notices) = solver.deskew_files([source], output, options)
            rows = list(map(skew_row, skews))
        return {
            "image": job.image,
            "status": "done",
            "page_count": sources[0][1],
            "pages": [{"page": page} | row for (page, _), row in zip(sources, rows, strict=True)],
            "notices": notices,
            "outputs": [str(name.with_name(path.name)) for path in written],
        }
