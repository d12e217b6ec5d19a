import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.skipif("TILT_STAND_IN" not in os.environ, reason="built without CUDA")
def test_cuda_arrays_on_the_stand_in_gpu():
    """In a process of its own, whose loader finds the stand-ins first."""
    folders = [str(Path(os.environ[name]).parent) for name in ("TILT_STAND_IN", "TILT_FAKE_DRIVER")]
    tests = Path(__file__).with_name("on_stand_in.py")
    subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", tests],
        env=os.environ | {"LD_LIBRARY_PATH": ":".join(folders)},
        check=True,
    )
