"""Arrays of CuPy, PyTorch and JAX on a real GPU. Each is skipped if it is absent or finds none."""

from collections import namedtuple
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from drawn import WINDOW, chessboard

import tilt

Library = namedtuple("Library", "name upload download")
BOARD = chessboard()


def cupy_library():
    cupy = pytest.importorskip("cupy")
    return cupy.is_available() and Library("cupy", cupy.asarray, cupy.asnumpy)


def torch_library():
    torch = pytest.importorskip("torch")
    return torch.cuda.is_available() and Library(
        "torch", lambda array: torch.tensor(array, device="cuda"), lambda array: array.cpu().numpy()
    )


def jax_library():
    jax = pytest.importorskip("jax")
    return jax.default_backend() == "gpu" and Library("jax", jax.numpy.asarray, np.asarray)


@pytest.fixture(params=[cupy_library, torch_library, jax_library])
def library(request, monkeypatch):
    monkeypatch.setenv("XLA_PYTHON_CLIENT_PREALLOCATE", "false")  # JAX would take most of the GPU.
    return request.param() or pytest.skip("it finds no GPU")


def planted(rows=300, cols=200):
    random = np.random.default_rng(1)
    low_rank = random.normal(size=(rows, 4)) @ random.normal(size=(4, cols))
    data = low_rank + 20 * (random.random(low_rank.shape) < 0.05)
    return low_rank, data.astype(np.float32), random.random(data.shape) > 0.1


@pytest.mark.parametrize(
    "image",
    [BOARD, BOARD.astype(np.uint16) * 257, BOARD / np.float32(255), np.dstack([BOARD] * 3)],
    ids=["uint8", "uint16", "float32", "colour"],
)
def test_a_picture_is_solved_where_it_lies(library, image):
    result = tilt.rectify(library.upload(image), WINDOW)
    assert result.device == "cuda:0"
    expected = tilt.rectify(image, WINDOW, device="cpu")
    np.testing.assert_allclose(result.corners, expected.corners, atol=0.05)


def test_a_picture_is_warped_into_an_array(library):
    if library.name == "jax":
        pytest.skip("its arrays cannot be written")
    result = tilt.rectify(BOARD, WINDOW, device="cpu")
    out = library.upload(np.zeros(result.shape, np.uint8))
    assert tilt.warp(library.upload(BOARD), result, out=out) is out
    np.testing.assert_allclose(library.download(out), tilt.warp(BOARD, result).astype(int), atol=1)


def test_a_matrix_is_solved_where_it_lies_and_the_result_stays_there(library):
    low_rank, data, seen = planted()
    matrix, observed = library.upload(data), library.upload(seen)
    parts = tilt.robust_pca(matrix, observed=observed)
    assert type(parts.low_rank) is type(matrix)
    assert parts.low_rank.__dlpack_device__() == matrix.__dlpack_device__()
    np.testing.assert_allclose(library.download(parts.low_rank), low_rank, atol=0.05)
    assert (
        tilt.robust_pca(matrix, observed=observed, warm_start=parts).iterations < parts.iterations
    )


def test_a_matrix_may_have_any_strides(library):
    low_rank, data, _ = planted()
    parts = tilt.robust_pca(library.upload(data).T[:, ::2])
    np.testing.assert_allclose(library.download(parts.low_rank), low_rank.T[:, ::2], atol=0.05)


def test_threads_share_the_gpu_and_agree(library):
    image = library.upload(BOARD)
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: tilt.rectify(image, WINDOW), range(16)))
    for result in results:
        np.testing.assert_array_equal(result.corners, results[0].corners)


def test_work_that_is_queued_on_another_stream_is_waited_for():
    torch = pytest.importorskip("torch")
    upload = (torch_library() or pytest.skip("it finds no GPU")).upload
    board, image = upload(BOARD), upload(np.zeros_like(BOARD))
    expected = tilt.rectify(board, WINDOW)
    with torch.cuda.stream(torch.cuda.Stream()):
        slow = torch.ones(8192, 8192, device="cuda")
        for _ in range(8):
            slow = slow @ slow
        image.copy_(board)
        result = tilt.rectify(image, WINDOW)
    np.testing.assert_array_equal(result.corners, expected.corners)
