from ipaddress import IPv4Network

import pytest

from igptune.errors import InputError
from igptune.lab.containers.management import free_subnet


@pytest.mark.parametrize("name", ["small", "backbone", "x"])
def test_the_management_subnet_avoids_the_labs_addresses_and_the_hosts_routes(name):
    first = free_subnet(name, 6, [])
    for text in (f" ip address {first[9]}/31", f"ipv4 address {first[9]} 255.255.255.254"):
        assert not free_subnet(name, 6, [text]).overlaps(first)
    routes = "default via 192.0.2.1 dev eth0\n172.16.0.0/12 dev vpn0\nip route 0.0.0.0/0 eth1"
    assert free_subnet(name, 6, [routes]).subnet_of(IPv4Network("192.168.0.0/16"))


@pytest.mark.parametrize("nodes", [1, 253, 254, 2000])
def test_it_has_room_for_every_node_and_the_gateway(nodes):
    assert len(list(free_subnet("lab", nodes, []).hosts())) > nodes


def test_no_room_is_an_error():
    with pytest.raises(InputError, match="needs a free /24"):
        free_subnet("lab", 6, ["10.0.0.0/8 172.16.0.0/12 192.168.0.0/16 100.64.0.0/10"])
