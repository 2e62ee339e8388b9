"""The columns that hold a plan back: roles, and each link's range of metrics."""

import pytest

from igptune import InputError, from_networkx, read_network, to_networkx, write_network

RANGED = "a,b,capacity,Min Metric,max_metric\nams,fra,10G,{},{}\nfra,par,10G,,\npar,ams,10G,,\n"


def test_they_are_read_and_survive_a_round_trip(folder, tmp_path):
    routers = "name,role,site\nams,Edge,Amsterdam 1\nfra,core,\npar,,\n"
    network = read_network(folder(RANGED.format(5, 20), routers=routers))
    assert [(r.role, r.site) for r in network.routers] == [
        ("edge", "Amsterdam 1"),
        ("core", None),
        (None, None),
    ]
    assert [(k.min_metric, k.max_metric) for k in network.links[:2]] == [(5, 20), (None, None)]
    write_network(network, tmp_path / "copy")
    for copy in (read_network(tmp_path / "copy"), from_networkx(to_networkx(network))):
        assert (copy.routers, copy.links) == (network.routers, network.links)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"links": RANGED.format(20, 5)}, "links.csv:2: .* min_metric 20 is above max_metric 5"),
        ({"links": RANGED.format(0, 5)}, "links.csv:2: .* min_metric 0 is out of range"),
        ({"routers": "name,role\nams,egde\nfra,\npar,\n"}, "routers.csv:2: .* Use core or edge"),
        ({"routers": "name,role\nams,core\nfra,PE\npar,\n"}, "routers.csv:3: .* unknown role 'pe'"),
    ],
)
def test_mistakes_are_named(folder, files, message):
    with pytest.raises(InputError, match=message):
        read_network(folder(**files))


def test_an_inventorys_own_columns_still_open_with_a_warning(folder, caplog):
    network = read_network(folder(routers="name,role,size\nams,PE,2\nfra,P,4\npar,RR,1\n"))
    assert not any(router.role or router.site for router in network.routers)
    assert "ignored the column 'role', which holds 'p', 'pe', 'rr'" in caplog.text
    assert "'size' (did you mean 'site'?)" in caplog.text
