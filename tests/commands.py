"""Running a command that may fail, but never with a traceback."""

import re
import subprocess

_PROGRESS = re.compile(r"^\[\d+:\d\d\] .*\n", re.MULTILINE)


def without_progress(text):
    """Which of those lines a command prints depends on the machine's speed."""
    return _PROGRESS.sub("", text)


def run_command(words, expect=0, timeout=600, **options):
    """The result has returncode, stdout, stderr and, apart from that, the lines of progress.

    With `expect=None`, any exit code will do.
    """
    done = subprocess.run(
        words, capture_output=True, text=True, check=False, timeout=timeout, **options
    )
    done.progress = "".join(_PROGRESS.findall(done.stderr))
    done.stderr = without_progress(done.stderr)
    assert "Traceback" not in done.stderr, done.stderr
    assert "error: unexpected" not in done.stderr, done.stderr
    assert expect is None or done.returncode == expect, done.stdout + done.stderr
    return done
