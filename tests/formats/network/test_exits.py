import logging
from dataclasses import replace

import numpy as np
import pytest

from igptune import (
    Exit,
    InputError,
    evaluate,
    from_networkx,
    import_network,
    read_network,
    to_networkx,
    write_network,
)
from igptune.traffic import resolve
from tests.networks import line_with_exits, random_network, with_random_exits

LINKS = "a,b,capacity\nams,fra,10G\nfra,par,10G\n"
DEMANDS = "source,target,rate\nfra,transit,100\ntransit,fra,300\n"


@pytest.fixture
def read(folder):
    def run(exits, demands=DEMANDS):
        place = folder(LINKS, demands)
        (place / "exits.csv").write_text(exits)
        return read_network(place)

    return run


def test_columns_and_defaults(read):
    network = read(
        "Exit;Router;Priority;Share;Capacity (Gbps)\ntransit;AMS.example;;62,5%;2,5\n"
        "transit;par;2;37,5%;\n",
        DEMANDS.replace("fra,transit", "fra,Transit"),
    )
    assert network.exits == (
        Exit("transit", "ams", 1, 0.625, 2500),
        Exit("transit", "par", 2, 0.375),
    )
    exits = evaluate(network).to_json()["exits"]
    assert [(each["leaving"], each["entering"]) for each in exits] == [(100, 187.5), (0, 112.5)]


@pytest.mark.parametrize(
    ("rows", "line", "said"),
    [
        ("transit,amz,,,", 2, "Did you mean 'ams'?"),
        ("transit,ams,,,\ntransit,ams,,,", 3, "listed twice"),
        ("transit,ams,,,\nfra,par,,,", 3, "a router or a LAN has that name"),
        ("transit,ams,-1,,", 2, "priority is -1"),
        ("transit,ams,,-3,", 2, "share is -3"),
        ("transit,ams,,lots,", 2, "a percentage as in 40%"),
        ("transit,ams,,0.5,\ntransit,par,,,", 3, "not all written alike"),
        ("transit,ams,,40%,\ntransit,par,,60,", 3, "not all written alike"),
        ("transit,ams,,,0", 2, "capacity is 0"),
        ("transit,,,,", 2, "router is empty"),
    ],
)
def test_mistakes_name_their_line(read, rows, line, said):
    with pytest.raises(InputError) as caught:
        read(f"name,router,priority,share,capacity\n{rows}\n")
    assert any(
        (m.file.endswith("exits.csv"), m.line) == (True, line) and said in str(m)
        for m in caught.value.mistakes
    ), caught.value


def test_a_name_that_no_demand_has_gets_a_warning(read, caplog):
    with caplog.at_level(logging.WARNING):
        read("name,router\ntransit,ams\npeers,par\n")
    assert "no demand has 'peers' as its source or target" in caplog.text


def test_a_name_has_the_sum_of_its_exits_hoses(read):
    network = read("name,router,max_sent\ntransit,ams,400\ntransit,par,200\n")
    assert np.array_equal(network.traffic.max_sent, [np.nan] * 3 + [600], equal_nan=True)
    assert network.traffic.max_received is None


@pytest.mark.parametrize("seed", range(3))
def test_exits_survive_files_imports_and_graphs(tmp_path, seed):
    network = resolve(with_random_exits(random_network(seed), seed), spread="25%")
    write_network(network, tmp_path)
    for again in (
        read_network(tmp_path),
        import_network(tmp_path),
        from_networkx(to_networkx(network)),
    ):
        assert again.exits == network.exits
        for part in ("rates", "max_sent", "max_received"):
            assert np.array_equal(getattr(again.traffic, part), getattr(network.traffic, part))
    write_network(random_network(seed), tmp_path)
    assert read_network(tmp_path).exits == ()


def test_exits_from_code_are_checked():
    network = line_with_exits()
    with pytest.raises(InputError, match="no such router"):
        evaluate(replace(network, exits=(Exit("transit", "Z"),)))
    with pytest.raises(InputError, match=r"traffic.rates has shape \(1, 5, 5\)"):
        evaluate(replace(network, exits=()))
