"""Print to a console that may not know every letter of a file's name."""

import sys
from typing import TextIO


def _print(line: str, stream: TextIO | None) -> None:
    # A finished run must not fail on its last line, so an unknown letter is shown by its code.
    encoding = getattr(stream, "encoding", None) or "utf-8"
    print(line.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def say(message: str) -> None:
    """Print a result."""
    _print(message, sys.stdout)


def warn(message: object) -> None:
    """Print a warning or an error, with the command's name on each line."""
    for line in str(message).splitlines():
        _print(f"eegdyn: {line}", sys.stderr)
