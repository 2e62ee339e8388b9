import pytest

from igptune.errors import InputError
from igptune.formats.network.examples import EXAMPLES, copy_example
from igptune.formats.network.folder import read_network
from tests.files import LINKS

BOTH_WAYS = "a,b,capacity\nams,fra,1G\nfra,ams,1G\nfra,par,1G\npar,fra,1G\n"


@pytest.mark.parametrize(
    ("files", "warning"),
    [
        ({"demands": "src,dst,rate\npar,fra,5\nams,par,1500000\n"}, "csv:3: rates look a thousand"),
        ({"demands": "src,dst,rate\nams,par,1.5\n"}, "a thousand times too low"),
        ({"links": LINKS + "L4,ams,fra,10,1\n"}, "links.csv:5: link 'L4': capacity 10 looks"),
        ({"links": LINKS.replace("10G", "10000000000")}, "capacity 1e+10 looks"),
        ({"links": LINKS + "L4,ams,FRA,10G,1\n"}, "links.csv:5: router 'FRA' stands nowhere else"),
        ({"links": BOTH_WAYS}, "every link stands twice"),
        ({"demands": "src,dst,rate\nams,ams,9\nams,par,900\n"}, "from a router to itself"),
    ],
)
def test_warning(folder, caplog, files, warning):
    read_network(folder(**files))
    assert warning in caplog.text


def test_a_misnamed_file_is_noticed(folder, caplog):
    (folder() / "router.csv").write_text("name,overload\nfra,yes\n")
    read_network(folder())
    assert "Did you mean to call it routers.csv?" in caplog.text


def test_a_misspelt_end_is_a_mistake_when_all_routers_are_listed(folder):
    with pytest.raises(InputError, match=r"links\.csv:5: unknown router 'fraa'.*'fra'"):
        read_network(folder(LINKS + "L4,ams,fraa,10G,1\n", routers="name\nams\nfra\npar\n"))


@pytest.mark.parametrize("example", EXAMPLES)
def test_the_examples_raise_no_doubt(tmp_path, caplog, example):
    copy_example(example, tmp_path)
    read_network(tmp_path)
    assert not caplog.records


HEAD = "a,b,capacity,a_interface,b_interface\nams,par,1G,,\npar,fra,1G,,\n"


@pytest.mark.parametrize(
    ("rows", "doubtful"),
    [
        ("ams,fra,1G,,\nfra,ams,1G,,\n", True),
        ("ams,fra,1G,eth1,\nfra,ams,1G,eth7,\n", True),
        ("ams,fra,1G,Hu0/1,\nfra,ams,1G,,HundredGigE0/1\n", True),
        ("ams,fra,1G,,\nams,fra,1G,,\n", False),
        ("ams,fra,1G,,\nfra,ams,10G,,\n", False),
        ("ams,fra,1G,eth1,eth1\nfra,ams,1G,eth2,eth2\n", False),
    ],
)
def test_one_link_listed_from_both_ends_is_told_from_parallel_ones(folder, caplog, rows, doubtful):
    assert len(read_network(folder(HEAD + rows, demands=None)).links) == 4
    assert ("links.csv:5: for 1 of 3 pairs of routers" in caplog.text) == doubtful
    assert bool(caplog.records) == doubtful


@pytest.mark.parametrize("name", ["ｆｒａ", "FRA", "fra.net.example", "10.0.0.2", "zrh"])
def test_a_router_that_routers_csv_lacks_is_noticed(folder, caplog, name):
    links = LINKS + f"L4,ams,{name},10G,1\nL5,par,{name},10G,1\n"
    read_network(folder(links, routers="name,loopback\nams,\nfra,10.0.0.2\npar,\n"))
    assert f"links.csv:6: {name!r} counts as a router of its own" in caplog.text
    assert ("Did you mean 'fra'" in caplog.text) == (name != "zrh")


def test_routers_that_are_listed_may_be_spelt_alike(folder, caplog):
    links = LINKS + "L4,ams,FRA,10G,1\nL5,par,FRA,10G,1\n"
    read_network(folder(links, routers="name\nfra\nFRA\n"))
    assert not caplog.records


def test_a_gap_among_the_metrics_is_noticed(folder, caplog):
    read_network(folder(LINKS + "L4,ams,fra,10G,\n"))
    assert "links.csv:5: no metric for 1 of 4 links; used 10" in caplog.text
