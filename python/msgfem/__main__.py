"""The msgfem command, which is a program of its own beside the library."""

import os
import signal
import sys
from pathlib import Path
from typing import NoReturn


def main() -> NoReturn:
    """Become the command, with this process's arguments."""
    # Python ignores these, and so would the program that replaces it.
    for number in signal.SIGPIPE, signal.SIGXFSZ:
        signal.signal(number, signal.SIG_DFL)
    folder = Path(__file__).absolute().parent / "bin"
    # Without /proc, the loader needs to be told where the program is to find its libraries.
    os.execve(folder / "msgfem", ["msgfem", *sys.argv[1:]], {**os.environ, "LD_ORIGIN_PATH": str(folder)})


if __name__ == "__main__":
    main()
