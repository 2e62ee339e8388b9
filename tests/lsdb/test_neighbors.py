"""Host names that are cut short, so that a neighbour's fits several routers."""

import re
from dataclasses import replace

import pytest

from igptune.errors import InputError
from tests.files import wiring
from tests.lsdb import layouts
from tests.lsdb.test_isis import LEVEL_2, lsp

CUT = "frankfurt-core"


def twin(number, *neighbors):
    head = f"0x{number} 0x1111 900 0/0/0"
    return lsp(f"{CUT}.00-00", *neighbors, head=head) + f"  Hostname: {CUT}-0{number}\n"


@pytest.mark.parametrize("equal", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_subnets_tell_them_apart(imported, caplog, seed, equal):
    network = layouts.te_network(seed, size=6, extra=5)
    if equal:
        links = (replace(link, metric=10, metric_ba=10) for link in network.links)
        network = replace(network, links=tuple(links))
    text = re.sub(
        r" +(?:Interface IP|IP Neighbor) .*\n", "", layouts.capture(layouts.nxos_isis, network)
    )
    text = re.sub(r"\br([123]) ", rf"{CUT}-0\1 ", re.sub(r"\br[123]\.", f"{CUT}.", text))
    names = {f"r{n}": f"{CUT}-0{n}" for n in (1, 2, 3)}
    true = [sorted((names.get(end, end), metric) for end, metric in x) for x in wiring(network)]
    assert wiring(imported(text)) == sorted(true)
    assert "one-way" not in caplog.text


def test_a_lan_has_each_of_them_once(imported):
    text = LEVEL_2 + lsp("a.00-00", ("a.01", 3)) + twin(1, ("a.01", 1)) + twin(2, ("a.01", 2))
    text += lsp("a.01-00", ("a.00", 0), (f"{CUT}.00", 0), (f"{CUT}.00", 0))
    ends = [("a", 3), (f"{CUT}-01", 1), (f"{CUT}-02", 2)]
    assert wiring(imported(text)) == [[end, ("lan-a.01", 0)] for end in ends]


def test_the_advice_can_be_followed_where_nothing_tells(imported):
    twins = LEVEL_2 + twin(1, ("a.00", 1)) + twin(2, ("a.00", 2))
    with pytest.raises(
        InputError, match=rf"file0:8: .*'{CUT}-01', '{CUT}-02'. Write the right one"
    ):
        imported(twins + lsp("a.00-00", (f"{CUT}.00", 5), (f"{CUT}.00", 6)))
    mended = imported(twins + lsp("a.00-00", (f"{CUT}-02.00", 5), (f"{CUT}-01.00", 6)))
    assert wiring(mended) == [[("a", 5), (f"{CUT}-02", 2)], [("a", 6), (f"{CUT}-01", 1)]]


def test_links_to_a_third_that_is_missing_do_not_join_the_two(imported):
    with pytest.raises(InputError, match="several routers"):
        imported(LEVEL_2 + twin(1, (f"{CUT}.00", 1)) + twin(2, (f"{CUT}.00", 2)))


def test_a_whole_name_that_others_begin_with(imported):
    first, second = f"{CUT}-01", f"{CUT}-02"
    text = LEVEL_2 + lsp(f"{first}.00-00", (f"{CUT}.00", 1), (f"{second}.00", 2))
    text += lsp(f"{second}.00-00", (f"{first}.00", 3)) + lsp(f"{CUT}.00-00", (f"{first}.00", 4))
    assert wiring(imported(text)) == [[(CUT, 4), (first, 1)], [(first, 2), (second, 3)]]
