"""Many files across many machines, through Dask's `distributed`."""

import itertools
import os
import pathlib
import threading
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sized
from typing import Any

import numpy as np

from tilt._images import Path
from tilt._jobs import Job, Recipe, as_job
from tilt._options import FrameOptions, Shared
from tilt._pictures import frame_for
from tilt._solver import Solver

try:
    from distributed import Client, Future, KilledWorker
    from tqdm.auto import tqdm
except ImportError as error:
    raise ImportError("tilt.dask needs the `dask` extra of tilt-rectify") from error

__all__ = ["rectify_files"]

TASKS_PER_THREAD = 8  # In flight, so that workers run on ahead of a slow job.
FRAMING = FrameOptions.__annotations__.keys() - Shared.__annotations__.keys()
WRITING = {"quality", "strip"}
FORMATS = {"jpg": "jpeg", "tif": "tiff"} | {n: n for n in ("png", "jpeg", "tiff", "webp", "pnm")}

Task = list[tuple[int, Job]]  # Each job with its number, from 1.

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
    if jobs_per_task < 1 or (max_in_flight is not None and max_in_flight < 1):
        raise ValueError("jobs_per_task and max_in_flight must be positive")
    recipe = checked_recipe(output_dir, full_image, format, options)
    numbered = enumerate(map(as_job, jobs), 1)
    tasks = iter(lambda: list(itertools.islice(numbered, jobs_per_task)), [])
    rows = run_in_order(client, tasks, recipe, device, max_in_flight)
    total = len(jobs) if isinstance(jobs, Sized) else None
    hidden = None if progress is None else not progress
    return iter(tqdm(rows, total=total, unit="job", disable=hidden))


def checked_recipe(
    output_dir: Path | None, full_image: bool, format: str | None, options: dict[str, Any]
) -> Recipe:
    """A wrong option raises here, rather than failing every job."""
    if format is not None and format not in FORMATS:
        raise ValueError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    given = {name: value for name, value in options.items() if value is not None}
    framing = {name: given.pop(name) for name in FRAMING & given.keys()}
    writing = {name: given.pop(name) for name in WRITING & given.keys()}
    if full_image or framing.keys() & {"verticals", "strength"}:
        framing.setdefault("crop", "none")
    solving = {"threads": 1} | given  # The cluster spreads over jobs instead.
    blank = np.zeros((8, 8), np.uint8)
    frame_for(Solver("cpu").rectify(blank, (0, 0, 8, 8), **solving), (8, 8), **framing)
    folder = None if output_dir is None else pathlib.Path(output_dir)
    return Recipe(folder, format and FORMATS[format], solving, framing, writing)


def run_in_order(
    client: Client, tasks: Iterator[Task], recipe: Recipe, device: str, most: int | None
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
                rows = [recipe.failure(job, "its workers kept dying") for _, job in task]
            yield from rows
    finally:
        for _, future in in_flight:
            future.release()


def run_task(task: Task, recipe: Recipe, device: str) -> list[dict[str, Any]]:
    solvers = vars(_this_thread)
    if device not in solvers:
        solvers[device] = Solver(device)
    return [recipe.run(solvers[device], job, number) for number, job in task]
