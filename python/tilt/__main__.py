"""The `tilt` command, which lies inside the package."""

import os
import signal
import sys
from pathlib import Path


def main() -> None:
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and the command would too.
    os.execv(Path(__file__).parent / "bin" / "tilt", ["tilt", *sys.argv[1:]])


if __name__ == "__main__":
    main()
