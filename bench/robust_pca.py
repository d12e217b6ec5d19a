#!/usr/bin/env python3
"""Time robust PCA on the matrices that people bring, beside PyPI's pyrpca and rpca if installed.

Set OPENBLAS_NUM_THREADS=1, so that the peers use one thread as tilt's first column does.
"""

import argparse
import importlib
import importlib.util
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import tilt

Array = NDArray[Any]
TOLERANCE = 1e-4  # tilt's default, which the peers are given too
FRAME = 192 * 144  # pixels


@dataclass
class Case:
    name: str
    data: Array
    truth: Array | None = None
    rank: int = 2  # rpca has to be told one
    options: dict[str, Any] = field(default_factory=dict)

    def judge(self, low_rank: Array) -> str:
        if self.truth is not None:
            return f"{np.linalg.norm(low_rank - self.truth) / np.linalg.norm(self.truth):.0e}"
        nuclear_norm = np.linalg.svd(low_rank.astype(float), compute_uv=False).sum()
        misfit = np.abs(self.data - low_rank).sum(dtype=float)
        return f"objective {nuclear_norm + misfit / np.sqrt(max(low_rank.shape)):.1f}"


def cases(side: int, frames: Path | None) -> Iterator[Case]:
    random = np.random.default_rng(1)
    shape, rank = (side, side), side // 40
    truth = random.normal(size=(side, rank)) @ random.normal(size=(rank, side)) / np.sqrt(rank)
    spikes = np.where(random.random(shape) < 0.05, random.uniform(-10, 10, shape), 0)
    data = truth + spikes
    planted = partial(Case, truth=truth, rank=rank)
    yield planted(f"{side} x {side} of rank {rank}, 5% outliers", data)
    yield planted("The same to a tolerance of 1e-8", data, options={"tolerance": 1e-8})
    yield planted("Outliers of a million", truth + 1e5 * spikes)
    yield planted("Noise of 0.01", data + random.normal(0, 0.01, shape), options={"noise": 0.01})
    seen = random.random(shape) > 0.3
    yield planted("30% missing", data * seen, options={"observed": seen})
    if frames:
        film = np.fromfile(frames, np.uint8).reshape(-1, FRAME).T / np.float32(255)
        yield Case(f"A video of {film.shape[1]} frames", film)


def by_tilt(threads: int, case: Case) -> Array:
    return tilt.robust_pca(case.data, threads=threads, device="cpu", **case.options).low_rank


def by_pyrpca(case: Case) -> Array:
    solve = importlib.import_module("pyrpca").rpca_pcp_ialm
    tolerance = case.options.get("tolerance", TOLERANCE)
    return np.asarray(
        solve(case.data, max(case.data.shape) ** -0.5, tol=tolerance, verbose=False)[0]
    )


def by_rpca(case: Case) -> Array:
    tolerance = case.options.get("tolerance", TOLERANCE)
    model = importlib.import_module("rpca").RobustPCA(case.rank, tol=tolerance, verbose=False)
    return np.asarray(model.fit(case.data).low_rank_ + model.mean_)


def cell(solve: Callable[[Case], Array], case: Case) -> str:
    """The least time of a few runs, and the error."""
    seconds: list[float] = []
    while len(seconds) < 3 and sum(seconds) < 3:
        started = time.perf_counter()
        low_rank = solve(case)
        seconds.append(time.perf_counter() - started)
    return f"{min(seconds):.2f} s, {case.judge(low_rank)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side", type=int, default=1000, help="of the planted matrices")
    parser.add_argument("--frames", type=Path, help="a video, as raw frames of 192x144 grey bytes")
    parser.add_argument("--threads", type=int, default=2, help="for tilt's second column")
    arguments = parser.parse_args()
    solvers: dict[str, Callable[[Case], Array]] = {
        "tilt": partial(by_tilt, 1),
        f"On {arguments.threads} threads": partial(by_tilt, arguments.threads),
    }
    peers = {"pyrpca": by_pyrpca, "rpca": by_rpca}
    solvers |= {name: solve for name, solve in peers.items() if importlib.util.find_spec(name)}
    print("| Case |", " | ".join(solvers), "|\n" + "|---" * (len(solvers) + 1) + "|")
    for case in cases(arguments.side, arguments.frames):
        cells = (cell(solve, case) for solve in solvers.values())
        print("|", case.name, "|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
