"""The interpreter's lock, signals, callbacks and forks."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from drawn import WINDOW, chessboard

import tilt

BOARD = chessboard()
NOISE = np.random.default_rng(1).random((600, 600), np.float32)
# Each would run for many minutes.
ENDLESS = {
    "solve": lambda: tilt.robust_pca(NOISE, gap_tolerance=1e-30, max_iterations=10**6),
    "rectify_all": lambda: tilt.rectify_all(
        NOISE, [(0, 0, 600, 600)] * 20, method="adm", resolution="full", inner_tolerance=1e-30
    ),
}


@pytest.mark.parametrize("name", ENDLESS)
def test_another_thread_runs_during_a_solve_and_ctrl_c_stops_it(name):
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)  # So the timer runs only if the solve lets go of the lock.
    signal.alarm(60)
    try:
        threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
        with pytest.raises(KeyboardInterrupt):
            ENDLESS[name]()
    finally:
        signal.alarm(0)
        sys.setswitchinterval(interval)
        signal.signal(signal.SIGINT, previous)


def test_a_callback_watches_cancels_and_raises():
    solver = tilt.Solver()
    seen = []
    result = solver.rectify(BOARD, WINDOW, on_iteration=seen.append)
    assert seen[-1].outer_iterations == result.outer_iterations
    assert solver.rectify(BOARD, WINDOW, on_iteration=lambda _: False).status == "cancelled"
    with pytest.raises(ZeroDivisionError):
        solver.rectify(BOARD, WINDOW, on_iteration=lambda _: 1 / 0)
    with pytest.raises(tilt.Error, match="already in a call"):
        solver.rectify(BOARD, WINDOW, on_iteration=lambda _: solver.rectify(BOARD))
    assert solver.rectify(BOARD, WINDOW).objective == result.objective


def test_the_interpreter_ends_while_a_daemon_thread_is_in_a_call():
    script = """
import threading, time, numpy, tilt
def work():
    while True:
        tilt.rectify(numpy.eye(20), (0, 0, 20, 20))
threading.Thread(target=work, daemon=True).start()
time.sleep(0.1)
"""
    subprocess.run([sys.executable, "-c", script], check=True, timeout=60)


SOLVER = tilt.Solver()


def solve_large(turn):
    return SOLVER.rectify(chessboard(turn, (400, 400)), (40, 40, 320, 320), resolution="full")


def test_forked_processes_use_the_solver_that_they_inherit():
    expected = [solve_large(turn).objective for turn in (3, 7)]
    with multiprocessing.get_context("fork").Pool(2) as pool:
        results = pool.map_async(solve_large, (3, 7)).get(60)
    assert [result.objective for result in results] == expected
