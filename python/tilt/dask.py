"""Many files across many machines, through Dask's `distributed`."""

import itertools
import os
import pathlib
import threading
import warnings
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sized
from typing import Any

import numpy as np

from tilt import _core
from tilt._images import Path
from tilt._jobs import Job, Recipe, as_job
from tilt._mirror import Mirroring
from tilt._options import FrameOptions, Shared
from tilt._pictures import frame_for
from tilt._solver import Solver, paths_in

try:
    from distributed import Client, Future, KilledWorker, wait
    from tqdm.auto import tqdm
except ImportError as error:
    raise ImportError("tilt.dask needs the `dask` extra of tilt-rectify") from error

__all__ = ["deskew_files", "rectify_files", "scan_files"]

TASKS_PER_THREAD = 8  # In flight, so that workers run on ahead of a slow job.
FRAMING = FrameOptions.__annotations__.keys() - Shared.__annotations__.keys()
WRITING = {"quality", "strip"}
FORMATS = {"jpg": "jpeg", "tif": "tiff"} | {n: n for n in "png jpeg tiff webp pnm pdf".split()}

Task = list[tuple[int, Job]]  # Each job with its number, from 1.
Row = dict[str, Any]

_this_thread = threading.local()


def rectify_files(
    client: Client,
    jobs: Iterable[Path | Job | Mapping[str, Any]],
    output_dir: Path | None = None,
    *,
    full_image: bool = False,
    format: str | None = None,
    device: str = "auto",
    jobs_per_task: int = 1,
    max_in_flight: int | None = None,
    progress: bool | None = None,
    **options: Any,  # noqa: ANN401
) -> Iterator[dict[str, Any]]:
    """Yields a dict with the command's JSON fields for each job, in order.

    A job is a path, a row of `tilt.read_jobs`, or a mapping with a job list's columns. A bad one
    gives a row whose `status` is "error", and the rest go on. The workers must see the same files
    under the same names.

    Job 7 on photo.jpg writes `output_dir/photo-7.jpg`: the patch, or with `full_image` or a `crop`
    the whole picture. No file is replaced, and a job that runs twice writes only one.

    `options` are those of `tilt.rectify` and `tilt.warp`, with `quality` and `strip`. Raise
    `jobs_per_task` where a job takes only milliseconds. At most `max_in_flight` tasks are submitted
    and not yet yielded. Progress is shown on a terminal, unless `progress` says otherwise.
    """
    if isinstance(jobs, str | os.PathLike):
        raise TypeError("jobs must be several paths or rows; for a job list, use tilt.read_jobs")
    recipe = checked_recipe(output_dir, full_image, format, options)
    total = len(jobs) if isinstance(jobs, Sized) else None
    rows = run_jobs(client, map(as_job, jobs), recipe, device, jobs_per_task, max_in_flight)
    return with_progress(rows, total, progress)


def deskew_files(
    client: Client,
    inputs: Path | Iterable[Path],
    output_dir: Path,
    **options: Any,  # noqa: ANN401
) -> Iterator[dict[str, Any]]:
    """Writes what `tilt deskew INPUTS --output-dir DIR` does, and yields a dict for each file.

    The inputs are pictures, PDFs, folders and job lists. `status` is "done", with `pages`,
    `notices` and `outputs`; "error", with a `message`; or "done_before", unless `overwrite` is set.

    `options` are those of `tilt.deskew_file`, with `format`, `device`, `jobs_per_task`,
    `max_in_flight` and `progress` as in `rectify_files`.
    """
    return mirror(client, inputs, output_dir, False, **options)


def scan_files(
    client: Client,
    inputs: Path | Iterable[Path],
    output_dir: Path,
    **options: Any,  # noqa: ANN401
) -> Iterator[dict[str, Any]]:
    """As `deskew_files`, for `tilt scan` and with the options of `tilt.scan_file`."""
    return mirror(client, inputs, output_dir, True, **options)


def mirror(
    client: Client,
    inputs: Path | Iterable[Path],
    output_dir: Path,
    scans: bool,
    *,
    format: str | None = None,
    overwrite: bool = False,
    device: str = "auto",
    jobs_per_task: int = 1,
    max_in_flight: int | None = None,
    progress: bool | None = None,
    **options: Any,  # noqa: ANN401
) -> Iterator[dict[str, Any]]:
    # A wrong option raises here, rather than failing every job.
    trial = {name: options[name] for name in options.keys() - WRITING - {"page", "keep_place"}}
    getattr(Solver("cpu"), "scan" if scans else "find_skews")(np.zeros((8, 8), np.uint8), **trial)
    jobs, passed_over = _core.plan_mirror(
        paths_in(inputs), output_dir, checked_format(format), bool(options.get("split"))
    )
    if passed_over:
        warnings.warn(
            f"passing over {len(passed_over)} of the files, which are not named as pictures, "
            f"such as {passed_over[0]}",
            stacklevel=3,
        )
    recipe = Mirroring(scans, {"threads": 1} | options, overwrite, pathlib.Path.cwd())
    rows = run_jobs(
        client, (Job(*job) for job in jobs), recipe, device, jobs_per_task, max_in_flight
    )
    return with_progress(rows, len(jobs), progress)


def with_progress(rows: Iterator[Row], total: int | None, progress: bool | None) -> Iterator[Row]:
    hidden = None if progress is None else not progress
    return iter(tqdm(rows, total=total, unit="job", disable=hidden))


def checked_format(format: str | None) -> str | None:
    if format is not None and format not in FORMATS:
        raise ValueError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    return format and FORMATS[format]


def checked_recipe(
    output_dir: Path | None, full_image: bool, format: str | None, options: dict[str, Any]
) -> Recipe:
    """A wrong option raises here, rather than failing every job."""
    given = {name: value for name, value in options.items() if value is not None}
    framing = {name: given.pop(name) for name in FRAMING & given.keys()}
    writing = {name: given.pop(name) for name in WRITING & given.keys()}
    if full_image or framing.keys() & {"verticals", "strength"}:
        framing.setdefault("crop", "none")
    solving = {"threads": 1} | given  # The cluster spreads over jobs instead.
    blank = np.zeros((8, 8), np.uint8)
    frame_for(Solver("cpu").rectify(blank, (0, 0, 8, 8), **solving), (8, 8), **framing)
    folder = None if output_dir is None else pathlib.Path(output_dir)
    return Recipe(folder, checked_format(format), solving, framing, writing, pathlib.Path.cwd())


def run_jobs(
    client: Client,
    jobs: Iterator[Job],
    recipe: Recipe | Mirroring,
    device: str,
    jobs_per_task: int,
    max_in_flight: int | None,
) -> Iterator[Row]:
    if jobs_per_task < 1 or (max_in_flight is not None and max_in_flight < 1):
        raise ValueError("jobs_per_task and max_in_flight must be positive")
    numbered = enumerate(jobs, 1)
    tasks = iter(lambda: list(itertools.islice(numbered, jobs_per_task)), [])
    return run_in_order(client, tasks, recipe, device, max_in_flight)


def run_alone(client: Client, task: Task, recipe: Recipe | Mirroring, device: str) -> Iterator[Row]:
    for number, job in task:
        try:
            yield from client.submit(run_task, [(number, job)], recipe, device, pure=False).result()
        except KilledWorker:
            yield recipe.failure(job, "its workers kept dying")


def run_in_order(
    client: Client, tasks: Iterator[Task], recipe: Recipe | Mirroring, device: str, most: int | None
) -> Iterator[dict[str, Any]]:
    in_flight: deque[tuple[Task, Future]] = deque()
    room = 0
    try:
        for turn in itertools.count():
            if turn % TASKS_PER_THREAD == 0:  # A cluster may grow, or not have started yet.
                room = most or TASKS_PER_THREAD * max(1, sum(client.nthreads().values()))
            for task in itertools.islice(tasks, max(0, room - len(in_flight))):
                in_flight.append((task, client.submit(run_task, task, recipe, device, pure=False)))
            if not in_flight:
                return
            task, future = in_flight.popleft()
            try:
                rows = future.result()
            except KilledWorker:
                # Dask blames every task of a worker that dies, so each is tried with no other.
                wait([other for _, other in in_flight])
                rows = list(run_alone(client, task, recipe, device))
            yield from rows
    finally:
        for _, future in in_flight:
            future.release()


def run_task(task: Task, recipe: Recipe | Mirroring, device: str) -> list[Row]:
    solvers = vars(_this_thread)
    if device not in solvers:
        solvers[device] = Solver(device)
    return [recipe.run(solvers[device], job, number) for number, job in task]
