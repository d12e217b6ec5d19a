"""Robust PCA through the package. tests/core/robust_pca_test.cpp has the mathematics."""

import pickle
import subprocess
import sys
import threading

import numpy as np
import pytest

import tilt

RANDOM = np.random.default_rng(3)
TRUTH = RANDOM.normal(size=(130, 3)) @ RANDOM.normal(size=(3, 110))
SPIKES = np.where(RANDOM.random(TRUTH.shape) < 0.04, 10.0, 0)
DATA = TRUTH + SPIKES
SEEN = RANDOM.random(TRUTH.shape) > 0.2
LARGE = np.tile(DATA, (3, 3))  # So large that it is solved on a thread of its own.


def error(parts):
    return np.linalg.norm(parts.low_rank - TRUTH) / np.linalg.norm(TRUTH)


@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_the_factors_and_outliers_come_back_and_can_be_pickled(kind):
    parts = pickle.loads(pickle.dumps(tilt.robust_pca(DATA.astype(kind))))
    assert (parts.u.shape, parts.v.shape, parts.singular_values.dtype) == ((130, 3), (110, 3), kind)
    np.testing.assert_allclose(parts.u * parts.singular_values @ parts.v.T, TRUTH, atol=0.01)
    assert parts.outliers.dtype == bool
    np.testing.assert_array_equal(parts.outliers, SPIKES != 0)


def test_every_way_of_masking_gives_the_same_answer():
    holed = np.where(SEEN, DATA, np.nan)
    expected = tilt.robust_pca(holed, observed=SEEN)
    assert error(expected) < 1e-3
    rows = np.arange(130)[:, None] < 60
    for parts in (
        tilt.robust_pca(np.ma.masked_invalid(holed)),
        tilt.robust_pca(np.asfortranarray(holed), observed=SEEN.astype(int).tolist()),
        tilt.robust_pca(np.ma.array(holed, mask=~SEEN & rows), observed=SEEN | rows),
    ):
        np.testing.assert_allclose(parts.low_rank, expected.low_rank, atol=1e-9)


def test_a_masked_row_of_the_jacobian_hides_its_entry():
    jacobian = np.random.default_rng(4).normal(size=(DATA.size, 1))
    moved = DATA - 0.5 * jacobian.reshape(DATA.shape)
    jacobian[~SEEN.ravel()] = np.nan
    parts = tilt.solve(moved, np.ma.masked_invalid(jacobian))
    assert error(parts) < 1e-3
    assert parts.delta_tau == pytest.approx([0.5], abs=1e-3)


def test_the_options_reach_the_solver():
    noisy = DATA + np.random.default_rng(5).normal(0, 0.02, DATA.shape)
    assert tilt.robust_pca(noisy).rank > 30
    assert tilt.robust_pca(noisy, noise=0.02).rank == 3
    assert tilt.robust_pca(noisy, max_rank=2).rank == 2
    assert error(tilt.robust_pca(DATA, tolerance=1e-9)) < 1e-7


def test_a_matrix_of_zeros_has_no_factors():
    parts = tilt.robust_pca(np.zeros((4, 6)))
    assert (parts.converged, parts.u.shape, parts.v.shape) == (True, (4, 0), (6, 0))
    assert tilt.robust_pca(np.ones((4, 6)), warm_start=parts).converged


@pytest.mark.parametrize(
    ("data", "options", "kind", "words"),
    [
        (np.where(SEEN, DATA, np.nan), {}, ValueError, "masked_invalid"),
        (DATA, {"observed": SEEN.T}, ValueError, "D's shape"),
        (DATA, {"noise": -1}, ValueError, "standard deviation"),
        (DATA, {"tolerance": 1, "progress": True}, ValueError, "tolerance"),
        (LARGE, {"rank": 3}, TypeError, "no option 'rank'"),
        (DATA, {"max_matrix_entries": 99}, tilt.LimitExceededError, "max_matrix_entries"),
        # As float64 it would fill 13 GB.
        (np.broadcast_to(np.uint8(1), (40000, 40000)), {}, tilt.LimitExceededError, "raises it"),
    ],
)
def test_a_mistake_is_explained(data, options, kind, words):
    with pytest.raises(kind, match=words):
        tilt.robust_pca(data, **options)


@pytest.mark.parametrize("data", [DATA, LARGE], ids=["small", "large"])
def test_progress_is_shown_and_callbacks_stay_on_the_callers_thread(data, capsys):
    threads = []
    solver = tilt.Solver()
    parts = solver.solve(
        data, progress=True, on_iteration=lambda *_: threads.append(threading.current_thread())
    )
    assert threads == [threading.current_thread()] * parts.iterations
    assert capsys.readouterr().err.split("\r")[-1].startswith("100% |####")
    assert solver.solve(data, on_iteration=lambda done, _: done < 2).iterations == 2
    with pytest.raises(ZeroDivisionError):
        solver.solve(data, on_iteration=lambda *_: 1 / 0)
    assert solver.solve(data).objective == parts.objective
    assert not capsys.readouterr().err


def run(script):
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_ctrl_c_does_not_wait_for_the_iteration():
    script = """
import os, signal, threading, numpy as np, tilt
signal.signal(signal.SIGINT, signal.default_int_handler)
solver, data = tilt.Solver("cpu"), np.random.default_rng(1).random((1800, 1800))
threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    solver.solve(data, method="ladmap", on_iteration=print)
except KeyboardInterrupt:
    still_at_work = [one.name for one in threading.enumerate()].count("tilt solve")
    print(still_at_work, solver.solve([[2]]).converged)
"""
    assert run(script) == "1 True"


def test_a_tall_matrix_takes_under_six_times_its_memory():
    script = """
import resource, numpy as np, tilt
peak = lambda: 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
random, before = np.random.default_rng(1), peak()
data = random.random((76800, 20), np.float32) @ random.random((20, 300), np.float32)
assert tilt.robust_pca(data, device="cpu").converged
print((peak() - before) / data.nbytes)
"""
    assert float(run(script)) < 6  # With the matrix itself.
