import subprocess
import sys

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def igptune():
    """Run the real command line; the result has returncode, stdout and stderr."""

    def run(*arguments, expect=0, **options):
        command = [sys.executable, "-m", "igptune", *map(str, arguments)]
        options.setdefault("timeout", 600)
        done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
        assert "Traceback" not in done.stderr, done.stderr
        assert "error: unexpected" not in done.stderr, done.stderr
        assert expect is None or done.returncode == expect, done.stdout + done.stderr
        return done

    return run
