"""Uses the Python package as release 0.2 offers it, and opens the results that it pickled.

Run it in an empty folder. With the argument `store`, it writes results.pickle anew.
"""

import json
import pickle
import sys
from pathlib import Path

import numpy as np
from distributed import Client

import tilt
import tilt.dask

STORED = Path(__file__).with_name("results.pickle")
TURN = 11.31
WINDOW = (30, 20, 60, 50)
RESULT_FIELDS = """window model method device status reliable confidence doubt transform corners
outline rotation_degrees aspect_ratio focal_length assumed_aspect_ratio assumed_focal_length
principal_point rank objective outer_iterations inner_iterations full_factorisations solved_size
seconds curve mesh distortion camera_matrix distortion_coefficients suggested_model""".split()

y, x = np.indices((90, 120))
waves = np.sin((x + 0.2 * y) / 3) * np.sin((y - 0.2 * x) / 3)
tiles = np.round(128 + 100 * np.tanh(4 * waves)).astype(np.uint8)
matrix = np.ones((12, 10))
matrix[3, 4] = 9


def is_right(result):
    return result.reliable and abs(result.rotation_degrees - TURN) < 0.3


def solve_everything():
    steps = []
    solver = tilt.Solver(device="cpu")
    plane = solver.rectify(
        tiles,
        window=WINDOW,
        bgr=False,
        model="homography",
        method="fast",
        start="search",
        precision="auto",
        svd_step="scaled",
        resolution="full",
        threads=1,
        max_outer_iterations=50,
        initial_transform=np.eye(3),
        focal_length=200,
        principal_point=(60, 45),
        keep_parts=True,
        inner_tolerance=0.1,
        max_pixels=10**6,
        max_solved_side=100,
        on_iteration=steps.append,
    )
    inner = tilt.robust_pca(
        matrix,
        lam=0.3,
        method="ladmap-vws",
        gap_tolerance=1e-3,
        objective_target=None,
        max_iterations=500,
        certificate=True,
        on_iteration=lambda iterations, residual: None,
        device="cpu",
    )
    return {
        "solver": solver,
        "plane": plane,
        "curved": tilt.rectify(tiles, WINDOW, model="lens", focal_length=200, device="auto"),
        "progress": steps[0],
        "frame": tilt.frame_for(plane, (120, 90), crop="valid", fill="white", max_growth=2),
        "skew": tilt.find_skew(tiles, max_angle=20, force=False, pixel_aspect=1, fill="auto"),
        "tracked": tilt.Tracker(WINDOW, bgr=False, device="cpu", model="affine").track(tiles),
        "inner": inner,
    }


def use(made):
    for result in (made["plane"], made["curved"], made["tracked"].result):
        assert is_right(result) and repr(result).startswith("<tilt.Result reliable")
        assert set(RESULT_FIELDS) <= json.loads(json.dumps(result.to_dict())).keys()
        assert np.allclose(result.to_image([(0, 0)]), result.corners[:1])
        assert np.allclose(result.from_image(result.corners[:1]), 0, atol=1e-3)
        assert tilt.warp(tiles, result).shape == result.shape == result.size[::-1]
        assert tilt.warp(tiles, result, crop="same", verticals=True, strength=0.5, force=True).any()
        assert tilt.draw_overlay(tiles, [result], bgr=False).shape == (90, 120, 3)
        assert np.allclose(result.matrix @ result.transform, np.eye(3))
        assert is_right(pickle.loads(pickle.dumps(result)))
    assert made["plane"].low_rank.shape == made["plane"].sparse.shape == (50, 60)
    assert made["progress"].outer_iterations == 1 and made["tracked"].tracking == "found"
    for frame in (made["frame"], made["skew"].frame):
        assert tilt.warp(tiles, frame).shape == frame.size[::-1]
        assert np.allclose(frame.from_image(frame.to_image([3, 4])), [3, 4])
    assert made["skew"].action == "turned" and abs(made["skew"].rotation_degrees - TURN) < 0.3
    again = made["solver"].solve(matrix, None, None, warm_start=made["inner"], lam=0.3)
    for inner in (made["inner"], again):
        assert inner.converged and inner.rank == 1 and abs(inner.sparse[3, 4] - 8) < 0.1
        assert inner.to_dict()["duality_gap"] < 0.01 * inner.objective


def use_the_other_calls():
    assert all(map(is_right, tilt.rectify_all(tiles, [WINDOW] * 2) + tilt.find_planes(tiles, 2)))
    assert tilt.deskew(tiles).shape == tiles.shape and tilt.__version__
    assert tilt.solve(matrix, np.ones((120, 2)), [[1, 0]]).delta_tau.shape == (2,)
    by_position = [getattr(tilt.rectify(tiles), name) for name in RESULT_FIELDS]
    assert is_right(tilt.Result(*by_position, None, None))

    Path("tiles.pgm").write_bytes(b"P5 120 90 255 " + tiles.tobytes())
    assert (tilt.read_image("tiles.pgm", page=1, max_pixels=None) == tiles).all()
    pages = tilt.deskew_file("tiles.pgm", "level.jpg", page=1, quality=80, strip=True)
    assert [page.action for page in pages] == ["turned"]
    Path("jobs.csv").write_text("image,x,y,width,height\ntiles.pgm,30,20,60,50\n")
    with Client(processes=False, n_workers=1, dashboard_address=None) as client:
        (row,) = tilt.dask.rectify_files(client, tilt.read_jobs("jobs.csv"), output_dir="out")
    assert row["reliable"] and Path(row["outputs"]["patch"]).exists()

    kinds = "DeviceFailure DeviceUnavailable File InvalidArgument LimitExceeded Numerical OutOfMemory"
    assert all(issubclass(getattr(tilt, f"{kind}Error"), tilt.Error) for kind in kinds.split())


if __name__ == "__main__":
    if sys.argv[1:] == ["store"]:
        STORED.write_bytes(pickle.dumps(solve_everything(), protocol=4))
    use(solve_everything())
    use(pickle.loads(STORED.read_bytes()))
    use_the_other_calls()
