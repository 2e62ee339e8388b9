import pytest

from igptune.formats.network.examples import EXAMPLES
from igptune.formats.network.folder import read_network


@pytest.mark.parametrize("example", EXAMPLES)
def test_init_writes_a_network(igptune, tmp_path, example):
    igptune("init", tmp_path / "new", "--example", example)
    assert read_network(tmp_path / "new").name == example


def test_init_never_overwrites(igptune, tmp_path):
    (tmp_path / "links.csv").write_text("mine")
    assert "already holds links.csv" in igptune("init", tmp_path, expect=2).stderr
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("links.csv", "mine")]


def test_unknown_example(igptune, tmp_path):
    done = igptune("init", tmp_path, "--example", "backbon", expect=2)
    assert "Did you mean 'backbone'" in done.stderr
