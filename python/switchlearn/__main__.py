"""The `switchlearn` command."""

import signal
import sys
from pathlib import Path

from . import _native

# With `-m`, a folder of this name in the working directory would be taken for the package.
_START = (
    "import sys; sys.path[:] = [sys.argv.pop(1), *filter(None, sys.path)]; import switchlearn.__main__ as m; m.main()"
)
ARGUMENTS = ["-c", _START, str(Path(__file__).parent.parent)]
"""What makes an interpreter run this command."""


def main() -> None:
    """Runs the command line, and exits with its status."""
    # Python's own handler would wait for the command to end.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.main(["switchlearn", *sys.argv[1:]], sys.executable, ARGUMENTS))


if __name__ == "__main__":
    main()
