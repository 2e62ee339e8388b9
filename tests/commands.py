"""Running a command that may fail, but never with a traceback."""

import subprocess


def run_command(words, expect=0, timeout=600, **options):
    """The result has returncode, stdout and stderr. With `expect=None`, any exit code will do."""
    done = subprocess.run(
        words, capture_output=True, text=True, check=False, timeout=timeout, **options
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert "error: unexpected" not in done.stderr, done.stderr
    assert expect is None or done.returncode == expect, done.stdout + done.stderr
    return done
