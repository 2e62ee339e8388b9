"""Measuring flow records."""

import logging

import pytest

from igptune.imports.flows.measuring import FlowOptions, measure
from tests.imports.flows.samples import (
    NET,
    write_csv,
    write_json,
)


@pytest.fixture
def read(tmp_path, caplog):
    """Measures files, or lists of rows. With `warns=""`, there must be no warning."""

    def run(*files, network=NET, ports=None, warns="", **options):
        paths = [
            write_json(tmp_path / f"in{at}", file) if isinstance(file, list) else file
            for at, file in enumerate(files)
        ]
        if ports:
            options["interfaces"] = [write_csv(tmp_path / "ports.csv", ports)]
        caplog.clear()
        with caplog.at_level(logging.WARNING):
            found = measure(network, paths, FlowOptions(**{"moments": 24} | options))
        assert warns in caplog.text if warns else not caplog.text
        return found

    return run
