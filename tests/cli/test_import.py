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


def test_the_summary_has_a_range_for_each_source(igptune, tmp_path):
    (tmp_path / "zoo").write_text(samples.GML.replace('LinkType "OC-12"', ""))
    (tmp_path / "more.csv").write_text("a,b,capacity,delay\nNone (1),None (2),400,2\n")
    (tmp_path / "d.csv").write_text("source,target,rate\nNone (1),Tromsø,2G\n")
    files = ("zoo", "more.csv", "d.csv")
    done = igptune("import", *files, "--capacity", "10G", "-o", "net", cwd=tmp_path)
    assert [" ".join(line.split()) for line in done.stdout.splitlines()[3:-2]] == [
        "Topology all up 3 links zoo",
        "IGP OSPF area 0.0.0.0 the default",
        "Metrics 10 3 links the default",
        "Capacities 2.5 Gbit/s 1 link zoo",
        "10 Gbit/s 1 link --capacity",
        "400 Mbit/s 1 link more.csv",
        "Delays 2 ms 1 link more.csv",
        "unknown 2 links",
        "Traffic 2 Gbit/s in all 1 pair d.csv",
    ]


def test_what_was_imported_opens_but_is_not_evaluated_without_traffic(igptune, tmp_path):
    (tmp_path / "zoo").write_text(samples.GML)
    (tmp_path / "old.csv").write_text("a,b,capacity\nTromsø,None (1),1G\n")
    command = ("import", "zoo", "old.csv", "--capacity", "1G", "-o", "net", "--prefer-topology")
    igptune(*command, cwd=tmp_path)
    assert read_network(tmp_path / "net").links[0].capacity == 2500
    for words in (("evaluate", "net"), ("optimize", "net", "-o", "plan.json")):
        assert "no traffic" in igptune(*words, cwd=tmp_path, expect=2).stderr
