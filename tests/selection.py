"""A pytest plugin: the tests of each FRR generation, their order, and a word on those left out.

`make test` runs everything on the machine's FRR, and the lab tests again on FRR 10. Tests marked
`one_frr` take too long for that, so the two runs take turns at them.
"""

import os
import re
from collections import Counter, defaultdict

import pytest

from igptune.lab.host import locate, run


def pytest_addoption(parser):
    text = "which run of `make test` this is. That on FRR 10 goes under scripts/with-frr-10"
    parser.addoption("--frr", choices=["own", "10"], help=text)


def frr_version():
    return (
        re.search(r"version (\S+)", run(["zebra", "--version"]))[1] if locate("zebra") else "none"
    )


def pytest_report_header():
    return f"FRR: {frr_version()}"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    if generation := config.getoption("--frr"):
        shared = [item for item in items if item.get_closest_marker("one_frr")]
        others = set(shared[::2] if generation == "10" else shared[1::2])
        items[:] = [item for item in items if item not in others]
    if generation == "10" and not frr_version().startswith("10."):
        reason = "FRR 10 needs root, and the Debian 13 that `make test` puts in .tools with apt"
        for item in items:
            item.add_marker(pytest.mark.skipif(True, reason=reason), append=False)


def _goes_first(item):
    """The tests that are long, or mostly wait. At the end of a run they would leave cores idle."""
    marks = {mark.name for mark in item.iter_markers()}
    if "lab" in marks:
        return "long" in marks or item.path.parent.name == "release"
    return bool(marks & {"long", "ssh"})


@pytest.hookimpl(tryfirst=True)
def pytest_collection_finish(session):
    """Each worker begins with an equal slice of the list. The last has only the other tests."""
    workers = getattr(session.config, "workerinput", {}).get("workercount", 1)
    if workers == 1:
        return
    first = [item for item in session.items if _goes_first(item)]
    others = [item for item in session.items if not _goes_first(item)]
    ordered = []
    for worker in range(workers - 1):
        own = first[worker :: workers - 1]
        room = max((len(session.items) - len(ordered)) // (workers - worker) - len(own), 0)
        ordered += own + others[:room]
        del others[:room]
    session.items[:] = ordered + others


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"CI may leave out no test. {report.longrepr[2]}"
    return report


def pytest_terminal_summary(terminalreporter):
    files = defaultdict(Counter)
    for report in terminalreporter.stats.get("skipped", ()):
        files[report.longrepr[2].removeprefix("Skipped: ")][report.nodeid.partition("::")[0]] += 1
    for reason, counts in files.items():
        terminalreporter.write_line(f"Left out: {reason}", yellow=True)
        for file, count in sorted(counts.items()):
            terminalreporter.write_line(f"  {count} of {file}")
