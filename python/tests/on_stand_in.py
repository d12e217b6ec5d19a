"""DLPack against the stand-in GPU, which runs the kernels' PTX on the CPU. See test_dlpack.py."""

import ctypes as c
import os

import numpy as np
import pytest
from drawn import chessboard

import tilt

GPU = 1
stand_in = c.CDLL(os.environ["TILT_STAND_IN"])
stand_in.stand_in_upload.restype = c.c_void_p
stand_in.stand_in_bytes_moved.restype = c.c_int64
c.pythonapi.PyCapsule_New.restype = c.py_object
c.pythonapi.PyCapsule_GetPointer.restype = c.c_void_p
NAME = b"dltensor"
VERSIONED_NAME = b"dltensor_versioned"


class ManagedTensor(c.Structure):
    _fields_ = (
        ("data", c.c_void_p),
        ("device", c.c_int32 * 2),
        ("ndim", c.c_int32),
        ("code", c.c_uint8),
        ("bits", c.c_uint8),
        ("lanes", c.c_uint16),
        ("shape", c.POINTER(c.c_int64)),
        ("strides", c.POINTER(c.c_int64)),
        ("offset", c.c_uint64),
        ("context", c.c_void_p),
        ("deleter", c.c_void_p),
    )


class VersionedTensor(c.Structure):
    _fields_ = (
        ("version", c.c_uint32 * 2),
        ("context", c.c_void_p),
        ("deleter", c.c_void_p),
        ("flags", c.c_uint64),
        ("tensor", ManagedTensor),  # It begins as a plain tensor does.
    )


class CudaArray:
    """Its bytes are still on their way when it is handed over, behind the stream that was named."""

    def __init__(self, array, strides=None):
        self.host, self.shape, self.dtype = array, array.shape, array.dtype
        self.strides = strides or [stride // array.itemsize for stride in array.strides]

    def __dlpack_device__(self):
        return 2, GPU

    def __dlpack__(self, stream=None):
        assert stream == 1, "the stand-in has only the default stream"
        host = self.host
        block = stand_in.stand_in_upload(GPU, c.c_void_p(host.ctypes.data), c.c_size_t(host.nbytes))
        numbers = c.c_int64 * host.ndim
        layout = (host.ndim, "iuf...b".index(host.dtype.kind), 8 * host.itemsize, 1)
        self.tensor = ManagedTensor(
            block, (2, GPU), *layout, numbers(*self.shape), numbers(*self.strides)
        )
        return c.pythonapi.PyCapsule_New(c.byref(self.tensor), NAME, None)

    def get(self):
        out = np.empty_like(self.host)
        block = c.c_void_p(self.tensor.data)
        stand_in.stand_in_download(GPU, c.c_void_p(out.ctypes.data), block, c.c_size_t(out.nbytes))
        return out


class ArrayOfVersion1(CudaArray):
    """It is read-only if its source is, and can say so only to a consumer of version 1."""

    def __dlpack__(self, stream=None, max_version=None):
        capsule = super().__dlpack__(stream)
        if max_version is None:
            return capsule
        read_only = not self.host.flags.writeable
        self.versioned = VersionedTensor((1, 0), flags=read_only, tensor=self.tensor)
        return c.pythonapi.PyCapsule_New(c.byref(self.versioned), VERSIONED_NAME, None)


class Borrowed:
    """What `from_dlpack` makes of an array, as CuPy's and PyTorch's do."""

    def __init__(self, array):
        self.array = array
        self.__dlpack__, self.__dlpack_device__ = array.__dlpack__, array.__dlpack_device__

    def get(self):
        assert tuple(self.__dlpack_device__()) == (2, GPU)
        capsule = self.__dlpack__(stream=7)
        tensor = ManagedTensor.from_address(
            c.pythonapi.PyCapsule_GetPointer(c.py_object(capsule), NAME)
        )
        out = np.empty(tensor.shape[:2], bool if tensor.bits == 8 else f"float{tensor.bits}")
        block = c.c_void_p(tensor.data + tensor.offset)
        stand_in.stand_in_download(GPU, c.c_void_p(out.ctypes.data), block, c.c_size_t(out.nbytes))
        return out


from_dlpack = Borrowed
BOARD = chessboard(shape=(64, 64))
WINDOW = (12, 12, 40, 40)


def test_it_is_solved_where_it_lies_after_the_work_that_writes_it():
    result = tilt.rectify(CudaArray(BOARD), WINDOW)
    assert result.device == f"cuda:{GPU}"
    np.testing.assert_allclose(result.corners, tilt.rectify(BOARD, WINDOW).corners, atol=0.05)


def test_it_is_warped_in_place():
    result = tilt.rectify(BOARD, WINDOW)
    out = CudaArray(np.zeros((40, 40), np.uint8))
    before = stand_in.stand_in_bytes_moved()
    assert tilt.warp(CudaArray(BOARD), result, out=out) is out
    assert stand_in.stand_in_bytes_moved() - before == BOARD.nbytes + out.host.nbytes  # Our own.
    np.testing.assert_allclose(out.get(), tilt.warp(BOARD, result).astype(int), atol=1)


def test_a_read_only_array_is_read_but_never_written():
    result = tilt.rectify(BOARD, WINDOW)
    board, locked = BOARD.copy(), np.zeros((40, 40), np.uint8)
    board.flags.writeable = locked.flags.writeable = False
    out = tilt.warp(ArrayOfVersion1(board), result, out=ArrayOfVersion1(locked.copy()))
    np.testing.assert_allclose(out.get(), tilt.warp(BOARD, result).astype(int), atol=1)
    out = ArrayOfVersion1(locked)
    with pytest.raises(ValueError, match="read-only"):
        tilt.warp(CudaArray(BOARD), result, out=out)
    assert not out.get().any()


def test_what_cannot_be_read_in_place_is_refused():
    with pytest.raises(TypeError, match="uint8, uint16 or float32"):
        tilt.rectify(CudaArray(BOARD / 255))
    with pytest.raises(ValueError, match="contiguous"):
        tilt.rectify(CudaArray(BOARD, strides=(1, 64)))
    with pytest.raises(ValueError, match="solver is on cpu"):
        tilt.rectify(CudaArray(BOARD), device="cpu")
    with pytest.raises(TypeError, match="needs `out`"):
        tilt.warp(CudaArray(BOARD), tilt.rectify(BOARD))


def test_a_matrix_is_solved_where_it_lies_and_the_result_stays_there():
    random = np.random.default_rng(1)
    data = np.outer(random.normal(size=40), random.normal(size=30)).astype(np.float32)
    data[::7, ::6] += 9 * np.eye(6, 5, dtype=np.float32)
    seen = random.random(data.shape) > 0.1
    expected = tilt.robust_pca(data, observed=seen, device="cpu")
    parts = tilt.robust_pca(CudaArray(data), observed=CudaArray(seen))
    assert isinstance(parts.u, Borrowed)
    np.testing.assert_allclose(parts.low_rank.get(), expected.low_rank, atol=0.01)
    np.testing.assert_array_equal(parts.outliers.get(), expected.outliers)
    warm = tilt.robust_pca(CudaArray(data), observed=seen, warm_start=parts)
    assert warm.iterations < parts.iterations

    with pytest.raises(TypeError, match="float32 or all of float64"):
        tilt.robust_pca(CudaArray(BOARD))
    with pytest.raises(ValueError, match="solver is on cpu"):
        tilt.robust_pca(CudaArray(data), device="cpu")
