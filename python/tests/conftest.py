import json
import subprocess
from pathlib import Path

import pytest

import tilt


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs `tilt` in a folder of the test's own. `lines` of its outcome has any JSON."""
    monkeypatch.chdir(tmp_path)
    program = Path(tilt.__file__).parent / "bin" / "tilt"

    def run(*arguments, status=0, **more):
        done = subprocess.run([program, *arguments], capture_output=True, **more)
        done.err = done.stderr.decode()
        assert done.returncode == status, done.err
        done.lines = [json.loads(line) for line in done.stdout.splitlines() if line[:2] == b'{"']
        return done

    return run
