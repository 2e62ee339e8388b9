from dataclasses import replace

import pytest

from igptune.configs import Renderer
from igptune.errors import CheckFailedError, InputError
from igptune.formats.network.folder import read_network, write_network
from igptune.model import Lan, Plan, Router
from igptune.push.pull import check_destination, pull
from tests.configs.samples import link, square, with_sids
from tests.push.bench import running, simulated

pytestmark = pytest.mark.ssh

UNKNOWN = dict.fromkeys(("a_interface", "b_interface", "a_address", "b_address"))


def live(protocol="ospf", **igp):
    """The square with a parallel link, a LAN and an overloaded router, all with Junos units."""
    network = square(protocol, **igp)
    more = [
        link("ab2", "a", "b", 7, metric_ba=8, a_interface="ae1.5", b_interface="Bundle-Ether1"),
        link("ix-a", "a", "ix", 3, metric_ba=0, a_interface="ae2", a_address="10.1.0.1/29"),
        link("ix-c", "c", "ix", 4, metric_ba=0, a_interface="ae2", a_address="10.1.0.2/29"),
        link("ix-e", "e", "ix", 5, metric_ba=0, a_interface="ae2", a_address="10.1.0.3/29"),
    ]
    more[0] = replace(more[0], a_address="10.2.0.0/31", b_address="10.2.0.1/31")

    def with_unit(router, name):
        junos = name and network.router(router).platform == "junos" and "." not in name
        return f"{name}.0" if junos else name

    links = tuple(
        replace(
            x, a_interface=with_unit(x.a, x.a_interface), b_interface=with_unit(x.b, x.b_interface)
        )
        for x in (*network.links, *more)
    )
    routers = (*network.routers[:4], replace(network.routers[4], overload=True))
    return replace(network, links=links, routers=routers, lans=(Lan("ix"),))


def bare(network):
    """As a user would first type it, with a hint for one of the parallel links."""
    links = tuple(
        replace(x, metric=1, metric_ba=x.metric_ba and 1, **UNKNOWN) for x in network.links
    )
    return replace(
        network,
        links=(replace(links[0], a_interface="et-0/0/0"), *links[1:]),
        routers=tuple(Router(router.name) for router in network.routers),
        igp=replace(network.igp, metric_style=None),
    )


@pytest.mark.parametrize("network", [live(), live("isis", metric_style="wide")])
def test_everything_is_read_back(tmp_path, network):
    with simulated(tmp_path, network) as bench:
        assert pull(bare(network), bench.hosts) == network
        assert not any(router.commits for router in bench.routers.values())


def with_labels(network, **by_name):
    keys = "sid", "srgb_base", "srgb_size"
    routers = [
        replace(r, **dict(zip(keys, by_name[r.name], strict=True))) if r.name in by_name else r
        for r in network.routers
    ]
    return replace(network, routers=tuple(routers))


def labels(network):
    return {r.name: (r.sid, r.srgb_base, r.srgb_size) for r in network.routers}


@pytest.mark.parametrize("protocol", ["isis", "ospf"])
def test_sids_are_read_and_stale_ones_give_way(tmp_path, caplog, protocol):
    network = with_sids(protocol)
    configs = {n: x.config for n, x in Renderer(network).full(Plan(), True).items()}
    configs["e"] = Renderer(network).full(Plan())["e"].config
    none = None, None, None
    stale = with_labels(network, a=none, b=(13, 500, 20), c=(12, 18000, 500), e=(7, 16000, 8000))
    with running(tmp_path, network, configs) as bench:
        assert labels(pull(stale, bench.hosts)) == labels(network) | {"e": none}
    assert "'e': announces no node SID" in caplog.text


def test_sids_that_are_only_planned_stay_with_a_warning(tmp_path, caplog):
    network = with_sids("isis")
    with simulated(tmp_path, network) as bench:
        assert labels(pull(network, bench.hosts)) == labels(network)
    assert "kept the sid of 'a', 'b'" in caplog.text


def test_links_that_do_not_match_are_told(tmp_path, caplog):
    network = live()
    links = bare(network).links
    with simulated(tmp_path, network) as bench:
        pull(replace(network, links=links[:5] + links[6:]), bench.hosts)
        assert "no link for d HundredGigE0/0/0/5 to e et-0/0/5.0" in caplog.text
        unclear = (replace(links[0], capacity=5.0, **UNKNOWN), *links[1:], link("bc", "b", "c"))
        with pytest.raises(
            CheckFailedError, match=r"(?s)which of ab, ab2 is a .*no subnet or adjacency for bc"
        ):
            pull(replace(network, links=unclear), bench.hosts)


def test_the_command_keeps_the_old_files(tmp_path, igptune):
    network = live()
    write_network(bare(network), tmp_path / "net")
    typed = (tmp_path / "net/links.csv").read_text()
    with simulated(tmp_path, network):
        igptune("pull", "net", "--hosts", "hosts.yaml", "-o", "copy", cwd=tmp_path)
        assert (tmp_path / "net/links.csv").read_text() == typed
        assert "et-0/0/2.0" in igptune("pull", "net", "--hosts", "hosts.yaml", cwd=tmp_path).stdout
    assert read_network(tmp_path / "net") == read_network(tmp_path / "copy") == network
    assert (tmp_path / "net/links.csv.1.bak").read_text() == typed
    with pytest.raises(InputError, match="this is taken"):
        check_destination(tmp_path / "net", tmp_path / "copy")
