"""On a real cluster of worker processes, on loopback."""

import itertools
import os
import signal
from pathlib import Path

import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster
from drawn import TURN, chessboard, page
from PIL import Image

import tilt
import tilt.dask


@pytest.fixture(scope="module")
def client():
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster) as client:
        yield client


@pytest.fixture
def board(tmp_path):
    Image.fromarray(chessboard(shape=(64, 64))).save(tmp_path / "board.png", dpi=(300, 300))
    return tmp_path / "board.png"


def test_names_are_the_callers_and_headings_as_in_a_list(client, board, monkeypatch):
    monkeypatch.chdir(board.parent)
    job = {"Image": "board.png", "X": 8, "Y": 8, "Width (px)": 40, "h": 40}
    (row,) = tilt.dask.rectify_files(client, [job], "out")
    assert row["window"] == [8, 8, 40, 40]
    assert row["outputs"] == {"patch": "out/board-1.png"} and os.path.exists("out/board-1.png")


@pytest.mark.parametrize("verb", ["deskew", "scan"])
def test_a_tree_is_mirrored_as_the_command_does_it(client, command, verb):
    os.makedirs("in/box")
    Image.fromarray(np.pad(page(3), 60, constant_values=60)).save("in/box/a.png")
    Path("in/bad.png").write_text("no picture")
    mirror = getattr(tilt.dask, f"{verb}_files")
    rows = list(mirror(client, "in", "out", format="pdf", quarter_turns=0))
    assert [row["status"] for row in rows] == ["error", "done"]
    command(verb, "in", "-o", "own", "--format", "pdf", "--rotate", "0", status=1)
    assert Path(rows[1]["outputs"][0]).read_bytes() == Path("own/box/a.pdf").read_bytes()
    assert list(mirror(client, "in", "out", format="pdf"))[1]["status"] == "done_before"


def test_only_the_job_that_kills_its_workers_fails(client, board):
    def die_on_a_small_window(progress):
        if progress.solved_size[0] <= 12:
            os._exit(1)

    jobs = [{"image": board, "window": (0, 0, 12 if k == 3 else 64, 64)} for k in range(12)]
    rows = tilt.dask.rectify_files(
        client, jobs, on_iteration=die_on_a_small_window, jobs_per_task=2
    )
    assert [k for k, row in enumerate(rows) if row["status"] == "error"] == [3]


def test_paths_and_rows_in_order_with_an_error_for_each_bad_one(client, board, tmp_path, capsys):
    (tmp_path / "jobs.csv").write_text(
        "image;x;y;w;h;model\nboard.png;8;8;40;40;affine\nboard.png;1;;;;\n"
    )
    (tmp_path / "broken.png").write_bytes(board.read_bytes()[:99])
    jobs = [
        board,
        tmp_path / "broken.png",
        *tilt.read_jobs(tmp_path / "jobs.csv"),
        {"image": board, "x": "8", "y": 8.0, "width": 48, "height": 40, "model": float("nan")},
        {"image": board, "x": 1},
        {"image": board, "window": np.array([0, 0, 999, 999])},
    ]
    rows = list(tilt.dask.rectify_files(client, jobs, tmp_path / "out", progress=True))
    assert [row["status"] == "error" for row in rows] == [
        False,
        True,
        False,
        True,
        False,
        True,
        True,
    ]
    assert "broken.png" in rows[1]["message"]
    assert (rows[2]["image"], rows[2]["model"]) == ("board.png", "affine")
    assert rows[4]["rotation_degrees"] == pytest.approx(TURN, abs=0.5)
    with Image.open(rows[4]["outputs"]["patch"]) as patch:
        assert (patch.size, round(patch.info["dpi"][0])) == ((48, 40), 300)
    assert "7/7" in capsys.readouterr().err


def test_a_second_run_writes_the_same_files_and_replaces_none(client, board, tmp_path):
    (tmp_path / "board-2.jpg").write_text("mine")
    for _ in range(2):
        rows = tilt.dask.rectify_files(client, [board] * 2, tmp_path, format="jpg", crop="valid")
        names = [os.path.basename(row["outputs"]["full_image"]) for row in rows]
        assert names == ["board-1.jpg", "board-2.1.jpg"]
    assert (tmp_path / "board-2.jpg").read_text() == "mine"


def test_a_wrong_option_raises_before_any_job(client):
    with pytest.raises(TypeError, match="modle"):
        tilt.dask.rectify_files(client, [], modle="affine")
    with pytest.raises(ValueError, match="crop"):
        tilt.dask.rectify_files(client, [], crop="tight")


def test_ten_thousand_jobs_run_in_flat_memory(client, board):
    taken = 0

    def jobs():
        nonlocal taken
        for taken in range(1, 10_001):  # noqa: B007
            yield {"image": board, "window": (8, 8, 24, 24), "model": "euclidean"}

    def megabytes():
        processes = [os.getpid(), *client.run(os.getpid).values()]
        return sum(psutil.Process(pid).memory_info().rss for pid in processes) / 1e6

    rows = tilt.dask.rectify_files(client, jobs(), jobs_per_task=20, max_in_flight=6)
    for count, row in enumerate(rows, 1):
        assert row["status"] != "error"
        assert taken - count < 6 * 20
        if count == 2000:
            settled = megabytes()
    assert count == 10_000
    assert megabytes() - settled < 15  # Keeping the rows would take twice that.


def test_a_killed_worker_loses_and_doubles_no_job(client, board, tmp_path):
    jobs = [{"image": board, "window": (0, 0, 30 + i % 30, 40)} for i in range(120)]
    victim = next(iter(client.run(os.getpid).values()))
    rows = tilt.dask.rectify_files(client, jobs, tmp_path / "out")
    done = list(itertools.islice(rows, 30))
    os.kill(victim, signal.SIGKILL)
    done += rows
    assert [row["window"] for row in done] == [list(job["window"]) for job in jobs]
    names = [f"board-{number}.png" for number in range(1, 121)]
    assert [os.path.basename(row["outputs"]["patch"]) for row in done] == names
    assert {path.name for path in (tmp_path / "out").glob("[!.]*")} == set(names)
