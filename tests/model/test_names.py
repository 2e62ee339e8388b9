import pytest

from igptune.model.names import RouterNames, find_interface, same_interface

NAMES = RouterNames(
    {
        "cr1": ["192.0.2.1", "2001:db8::1"],
        "cr1.fra": [],
        "pe1.ams.example": [],
        "pe1.lon.example": [],
    }
)


@pytest.mark.parametrize(
    ("text", "router"),
    [
        ("CR1.example:57400", "cr1"),
        ("192.0.2.1/32", "cr1"),
        ("::ffff:192.0.2.1", "cr1"),
        ("[2001:DB8:0::1]:161", "cr1"),
        ("cr1.fra.example.", "cr1.fra"),
        ("pe1.ams", "pe1.ams.example"),
        ("pe1", None),
        ("pe1.par.example", None),
        ("192.0.2.10", None),
        ("192.0.2", None),
    ],
)
def test_routers(text, router):
    assert NAMES.find(text) == router


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ("Hu0/0/0/1", "HundredGigE0/0/0/1", True),
        ("BE7.20", "Bundle-Ether7.20", True),
        ("Po1", "Port-Channel1", True),
        ("Fo0/1", "FortyGigabitEthernet0/1", True),
        ("Fo0/1", "FourHundredGigE0/1", False),
        ("Et1/1", "Ethernet1/1", True),
        ("ae2", "ae2.0", True),
        ("ae2", "ae2.10", False),
        ("ae2", "ae20", False),
        ("xe-0/0/1", "et-0/0/1", False),
    ],
)
def test_interfaces(one, other, same):
    assert same_interface(one, other) is same_interface(other, one) is same


def test_the_exact_name_comes_first_and_a_doubtful_one_finds_nothing():
    assert find_interface("ae2", ["ae2.0", "ae2"]) == "ae2"
    assert find_interface("Te1", ["TenGigE1", "TenGigabitEthernet1"]) is None
