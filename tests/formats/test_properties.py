"""Any bytes give a network or a clean error, and what is written reads back equal."""

import io
import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from igptune.errors import InputError
from igptune.formats.network.folder import read_network, write_network
from igptune.formats.plan import read_plan, write_plan
from igptune.formats.text import tidy
from igptune.imports.importing import import_network
from igptune.imports.networkx_graphs import from_networkx, to_networkx
from igptune.model import Link, Lsp, MetricChange, Network, Plan, Router, Traffic
from igptune.model.checks import check_network, check_plan
from tests.formats.network.test_folder import FROZEN
from tests.formats.tables.test_table import save_workbook
from tests.imports import samples
from tests.lsdb import captures
from tests.lsdb.test_ospf import SEGMENT, A, B, C, frr_json, network_lsa
from tests.networks import random_network

SMALL = random_network(2, size=3, extra=1)
WRITERS = ("cisco_ospf", "junos_ospf", "frr_isis", "xr_isis", "junos_isis")
FOREIGN = {
    **{name: text for name, text in vars(samples).items() if name.isupper()},
    **{name: getattr(captures, name)(SMALL) for name in WRITERS},
    "lan": SEGMENT + network_lsa(A, B, C),
    "json": frr_json(),
    "links": (FROZEN / "links.csv").read_text(),
}
OWN = {file.name: file.read_text() for file in sorted(FROZEN.iterdir())}
OWN["matrix"] = ";A;B;C\nA;0;1,5;2\nB;3;0;4\nC;5;6;0\n"
ODD = [b"", b"0", b"-1", b"nan", b"1e999", b"9" * 5000, b"null", b"[]", b"{}", b'"', b"\n", b","]


@st.composite
def damaged(draw, text):
    """The text with a few words or lines replaced, repeated or cut; or any bytes at all."""
    pieces = re.split(draw(st.sampled_from([rb"([\w.]+)", rb"(\n)"])), text.encode())
    places = st.integers(0, len(pieces) - 1)
    others = st.sampled_from(ODD) | st.sampled_from(pieces) | st.binary(max_size=4)
    for place, other in draw(st.lists(st.tuples(places, others), min_size=1, max_size=4)):
        pieces[place] = other
    whole = b"".join(pieces)
    return draw(st.just(whole) | st.sampled_from([whole, whole[: 3 * place]]) | st.binary())


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("scratch")


@pytest.mark.parametrize("name", FOREIGN)
@settings(max_examples=settings().max_examples // 3)
@given(st.data())
def test_import_of_any_bytes(scratch, name, data):
    (scratch / "file").write_bytes(data.draw(damaged(FOREIGN[name])))
    (scratch / "graph").write_text(samples.REPETITA_GRAPH)
    files = ["file", "graph"] if name == "REPETITA_DEMANDS" else ["file"]
    with suppress(InputError):
        check_network(import_network(*(scratch / file for file in files), capacity=100))


@pytest.mark.parametrize("name", OWN)
@settings(max_examples=settings().max_examples // 3)
@given(st.data())
def test_own_files_of_any_bytes(scratch, name, data):
    for file, text in OWN.items():
        (scratch / file).write_text(text)
    (scratch / name.replace("matrix", "demands.csv")).write_bytes(data.draw(damaged(OWN[name])))
    with suppress(InputError):
        network = read_network(scratch)
        check_network(network)
        check_plan(network, read_plan(scratch / "plan.json", network))


WORKBOOK = io.BytesIO()
save_workbook(WORKBOOK, links=[["a", "b", "capacity"], ["x", "y", 5]])


@given(st.integers(0, len(WORKBOOK.getvalue())), st.binary(max_size=3))
def test_a_damaged_workbook(scratch, place, other):
    content = WORKBOOK.getvalue()
    (scratch / "file").write_bytes(content[:place] + other + content[place + 1 :])
    with suppress(InputError):
        check_network(import_network(scratch / "file"))


NAMES = (
    st.sampled_from(["NO", "007", "-", "n/a", "Total", "a", "name", "'=x", '="x"', "#1", "1,5"])
    | st.text("'\"=#`,; \\a1", max_size=4)
    | st.text(max_size=6)
).filter(lambda name: name and name.isprintable() and name == tidy(name).strip())
RATES = st.floats(1e-3, 1e7)


@st.composite
def networks(draw):
    names = draw(st.lists(NAMES, min_size=2, max_size=4, unique=True))
    size = len(names)
    labels = draw(st.lists(NAMES, min_size=size - 1, max_size=size - 1, unique=True))
    metrics = st.integers(1, 65535)
    links = tuple(
        Link(
            *(label, a, b, draw(RATES), draw(RATES), draw(metrics), draw(metrics)),
            delay_ms=draw(st.none() | RATES),
            srlgs=tuple(draw(st.lists(NAMES.filter(lambda n: "|" not in n), max_size=1))),
            a_interface=draw(st.none() | NAMES),
        )
        for label, a, b in zip(labels, names, names[1:], strict=False)
    )
    routers = tuple(Router(name, lon=draw(st.none() | st.floats(-180, 180))) for name in names)
    periods = tuple(draw(st.just([""]) | st.lists(NAMES, min_size=1, max_size=2, unique=True)))
    count = len(periods) * size * size
    rates = np.reshape(
        draw(st.lists(st.just(0.0) | RATES, min_size=count, max_size=count)), (-1, size, size)
    )
    return Network(draw(NAMES), routers, links, Traffic(rates * (1 - np.eye(size)), periods))


@given(networks(), st.floats(1e-6, 1))
def test_what_is_written_reads_back_equal(tmp_path_factory, network, share):
    folder = tmp_path_factory.mktemp("written")
    write_network(network, folder)
    assert read_network(folder, need_traffic=False) == network
    assert from_networkx(to_networkx(network)) == network
    link = network.links[0]
    plan = Plan((MetricChange(link.name, link.b, link.a, 3, link.metric_ba),))
    plan = replace(plan, lsps=(Lsp(f"over {link.name}", link.a, link.b, (link.name,), share),))
    write_plan(plan, folder / "plan.json")
    assert read_plan(folder / "plan.json", network) == plan
