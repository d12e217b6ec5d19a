"""For scripts/wheel.sh: the installed package works, and takes only a C runtime from outside."""

import re
import subprocess
import sys
from pathlib import Path

from drawn import TURN, chessboard

import tilt

assert Path(tilt.__file__).is_relative_to(sys.prefix)
assert Path(tilt.__file__).with_name("_core.pyi").exists()
Path("board.pgm").write_bytes(b"P5 200 160 255 " + chessboard().tobytes())
subprocess.run(
    [Path(sys.prefix, "bin/tilt"), "rectify", "board.pgm", "-o", "patch.tif"], check=True
)
assert abs(tilt.rectify(chessboard()).rotation_degrees - TURN) < 0.3
assert abs(tilt.rectify("patch.tif").rotation_degrees) < 0.3

loaded = set(re.findall(r"/\S+/lib[^/\s]+\.so\S*", Path("/proc/self/maps").read_text()))
on_every_system = r"/lib(c|m|dl|rt|pthread|z|gcc_s|stdc\+\+|expat|ffi|python[\d.]+)\.so"
strays = [n for n in loaded if not n.startswith(sys.prefix) and not re.search(on_every_system, n)]
assert not strays, strays
