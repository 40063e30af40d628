"""The review in a process of its own, for R. Ctrl+C can crash an R in which Python's threads are at work."""

import json
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ggir_sleepclass.core.errors import SleepclassError

_START = "import sys; sys.path.insert(0, sys.argv[1]); from ggir_sleepclass.review.apart import serve; serve()"


@contextmanager
def serving_apart(python: str, **arguments: str | None) -> Iterator[str]:
    """Start the review in another process, and yield the page's address."""
    # The process ends when its input is closed, so it never outlives this one.
    command = [python, "-c", _START, str(Path(__file__).parents[2]), json.dumps(arguments)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8") as process:
        assert process.stdout is not None
        reply = json.loads(process.stdout.readline() or '{"error": "The review could not start; see the terminal."}')
        if "error" in reply:
            raise SleepclassError(reply["error"])
        yield reply["address"]


def serve() -> None:
    """Serve the review that `serving_apart` asked for, until stdin is closed."""
    from ggir_sleepclass.review.review import Review  # slow to import
    from ggir_sleepclass.review.server import serving

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    arguments = json.loads(sys.argv[2])
    try:
        with serving(Review(Path(arguments.pop("folder")), **arguments)) as address:
            sys.stdout.write(json.dumps({"address": address}) + "\n")
            sys.stdout.flush()
            sys.stdin.read()
    except (SleepclassError, OSError) as error:
        sys.stdout.write(json.dumps({"error": str(error)}) + "\n")
