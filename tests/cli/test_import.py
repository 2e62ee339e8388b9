from igptune.formats.network.folder import read_network
from tests.imports import samples
from tests.lsdb import captures
from tests.networks import random_network


def test_from_a_capture_to_a_first_result(igptune, tmp_path):
    (tmp_path / "log").write_text(captures.frr_isis(random_network(1)))
    refused = igptune("import", "log", "-o", "net", cwd=tmp_path, expect=2)
    assert "--capacity 10G" in refused.stderr
    assert not (tmp_path / "net").exists()
    done = igptune("import", "log", "-o", "net", "--capacity", "10G", cwd=tmp_path)
    assert "Wrote 7 routers, 12 links to net" in done.stdout
    assert "igptune traffic generate net" in done.stdout
    igptune("traffic", "generate", "net", cwd=tmp_path)
    assert read_network(tmp_path / "net").traffic.pairs.any()


def test_a_network_is_replaced_only_by_force_and_keeps_its_demands(igptune, tmp_path):
    (tmp_path / "zoo").write_text(samples.GML)
    (tmp_path / "demands.csv").write_text("mine")
    command = ("import", tmp_path / "zoo", "-o", tmp_path, "--capacity", "1G")
    assert "--force" in igptune(*command, expect=2).stderr
    assert not (tmp_path / "links.csv").exists()
    igptune(*command, "--force")
    assert (tmp_path / "links.csv").exists()
    assert (tmp_path / "demands.csv").read_text() == "mine"
