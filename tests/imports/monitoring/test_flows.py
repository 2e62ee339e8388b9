"""Flow records give back the matrix that caused them, or say why not."""

import gzip
import json
import logging
from dataclasses import replace

import numpy as np
import pytest

from igptune import InputError, read_network
from igptune.formats.network.folder import write_network
from igptune.imports.monitoring import flow_history
from igptune.imports.monitoring.flow_bins import stamp_in_name
from igptune.imports.monitoring.flow_ends import Fate
from igptune.imports.monitoring.flows import FlowOptions, measure
from igptune.model import Lan, Link, Router
from tests.imports.monitoring.flow_samples import (
    DEMANDS,
    EDGE_IN,
    EDGE_OUT,
    START,
    akvorado_rows,
    assert_matrices,
    at_the_edge,
    backbone,
    pmacct_rows,
    port_name,
    port_rows,
    seen_by_routers,
    stamp,
    without_interfaces,
    write_csv,
    write_json,
)
from tests.networks import build, random_network

NET = backbone()
SEEN = seen_by_routers(NET)
EDGE = at_the_edge(SEEN)
TOTAL = sum(DEMANDS.values())
UNDATED = {"stamp_inserted": None, "stamp_updated": None}


@pytest.fixture
def read(tmp_path, caplog):
    """Measures files, or lists of rows. With `warns=""`, there must be no warning."""

    def run(*files, network=NET, ports=None, warns="", **options):
        paths = [
            write_json(tmp_path / f"in{at}", file) if isinstance(file, list) else file
            for at, file in enumerate(files)
        ]
        if ports:
            options["interfaces"] = [write_csv(tmp_path / "ports.csv", ports)]
        caplog.clear()
        with caplog.at_level(logging.WARNING):
            found = measure(network, paths, FlowOptions(**{"moments": 24} | options))
        assert warns in caplog.text if warns else not caplog.text
        return found

    return run


def history(scales, step=300, start=START, **changes):
    return [
        row
        for at, scale in enumerate(scales)
        if scale
        for row in pmacct_rows(NET, EDGE, start + step * at, scale, **changes)
    ]


# Transit


@pytest.mark.parametrize("seed", range(8))
def test_transit_is_counted_once_or_refused_on_any_network(read, seed):
    network = random_network(seed, size=9)
    network = replace(
        network,
        routers=tuple(Router(r.name, loopback=f"10.0.0.{r.name[1:]}") for r in network.routers),
        links=tuple(
            replace(link, a_interface=f"ae{n}", b_interface=f"ae{n}")
            for n, link in enumerate(network.links)
        ),
    )
    seen, options = seen_by_routers(network), {"network": network, "bin": "5m"}
    rows = pmacct_rows(network, seen, scale=0.5)
    assert_matrices(read(rows, ports=port_rows(network), **options).traffic, network, [0.5])
    only_edge = pmacct_rows(network, at_the_edge(seen), scale=0.5)
    assert_matrices(read(only_edge, edge_only=True, **options).traffic, network, [0.5])
    for unsorted in (rows, pmacct_rows(network, seen, iface_in=None)):
        with pytest.raises(InputError, match="transit would be counted twice"):
            read(unsorted, **options)


def test_a_table_of_the_backbone_interfaces_alone_will_do(read):
    ports = [row for row in port_rows(NET) if row["ifIndex"] < EDGE_IN]
    assert_matrices(read(pmacct_rows(NET, SEEN), ports=ports, bin="5m").traffic, NET)


def test_a_table_that_lacks_a_router_does_not_make_its_transit_edge(read):
    ports = [row for row in port_rows(NET) if not row["hostname"].startswith("par")]
    with pytest.raises(InputError, match="the records of par have room"):
        read(pmacct_rows(NET, SEEN), ports=ports, bin="5m")


def test_links_without_interface_names_need_boundaries(read):
    options = {"network": without_interfaces(NET), "bin": "5m"}
    with pytest.raises(InputError, match=r"links\.csv also needs the interface names"):
        read(pmacct_rows(NET, SEEN), ports=port_rows(NET), **options)
    sides = [
        row | {"boundary": "backbone" if row["ifIndex"] < EDGE_IN else "edge"}
        for row in port_rows(NET)
    ]
    assert_matrices(read(pmacct_rows(NET, SEEN), ports=sides, **options).traffic, NET)
    assert_matrices(read(akvorado_rows(NET, SEEN), network=options["network"]).traffic, NET)


def test_edge_records_of_unknown_side_are_counted_with_a_warning(read):
    found = read(pmacct_rows(NET, EDGE), bin="5m", warns="cannot tell edge from backbone")
    assert_matrices(found.traffic, NET)


def test_edge_only_is_doubted_where_the_records_show_transit(read):
    read(pmacct_rows(NET, SEEN), bin="5m", edge_only=True, warns="transit seems to be counted")


def on_members():
    """par sees what fra sends it on two members of ae2, with the ifIndexes 71 and 72."""
    bundle = 1 + NET.direction("fra-par", "par").index
    seen = [each for each in SEEN if each.way_in != bundle]
    for member, share in ((71, 0.45), (72, 0.55)):
        seen += [s._replace(way_in=member, mbps=s.mbps * share) for s in SEEN if s.way_in == bundle]
    members = [{"hostname": "par", "ifIndex": n, "ifName": f"et-0/0/{n}"} for n in (71, 72)]
    return pmacct_rows(NET, seen), members, bundle


def test_members_of_a_lag(read):
    rows, members, _ = on_members()
    with pytest.raises(InputError, match="par et-0/0/71, par et-0/0/72 match what other routers"):
        read(rows, ports=port_rows(NET) + members, bin="5m")
    ports = port_rows(NET) + [member | {"lag": "ae2"} for member in members]
    assert_matrices(read(rows, ports=ports, bin="5m").traffic, NET)


@pytest.mark.parametrize(
    ("name", "stack"),
    [
        ("IF-MIB::ifName.{} = STRING: {}", "IF-MIB::ifStackStatus.{}.{} = INTEGER: active(1)"),
        (
            'iso.3.6.1.2.1.31.1.1.1.1.{} = STRING: "{}"',
            ".1.3.6.1.2.1.31.1.2.1.3.{}.{} = INTEGER: 1",
        ),
    ],
)
def test_walks(read, tmp_path, name, stack):
    rows, members, bundle = on_members()
    (walks := tmp_path / "walks").mkdir()
    for router in NET.router_index:
        own = [row for row in port_rows(NET) + members if row["hostname"].startswith(router)]
        lines = [name.format(row["ifIndex"], row["ifName"]) for row in own]
        lines += [stack.format(bundle, n) for n in (71, 72, 0)]
        (walks / f"{router}.txt").write_text("\r\n".join(lines))
    assert_matrices(read(rows, interfaces=[walks], bin="5m").traffic, NET)


def test_egress_records_count_only_where_there_are_no_others(read):
    egress = pmacct_rows(NET, SEEN, sampling_direction="e")
    ingress = pmacct_rows(NET, [s for s in SEEN if s.router != "mil"], sampling_direction="i")
    for rows in (egress, egress + ingress):
        assert_matrices(read(rows, ports=port_rows(NET), bin="5m").traffic, NET)


def test_egress_records_of_unknown_side_are_missed_aloud(read):
    network = backbone({("lux", "ams"): 900, ("fra", "ams"): 900})
    way = {"sampling_direction": lambda s: "e" if s.router == "lux" else "i"}
    rows = pmacct_rows(network, at_the_edge(seen_by_routers(network)), **way)
    found = read(rows, bin="5m", warns="what enters at ams, lux")
    assert found.fates[Fate.EGRESS] == {"lux": pytest.approx(900)}


def test_transit_over_a_lan(read):
    links = [Link(f"{r}-lan", r, "lan", 1e4, 1e4, 10, 0, a_interface="e1") for r in "ab"]
    links += [Link("b-c", "b", "c", 1e4, 1e4, a_interface="e2", b_interface="e2")]
    network = build(links, {("a", "c"): 1000}, lans=(Lan("lan"),))
    rows = [{"exporter": router, "next_hop": "c", "bps": 1e9} for router in "ab"]
    with pytest.raises(InputError, match="the records of b have room"):
        read(rows, network=network)


# Routers


def test_routers_by_any_address(read):
    rows = pmacct_rows(
        NET,
        EDGE,
        peer_ip_src=lambda s: next(d for d in NET.directions if d.source == s.router).address[:-3],
        peer_ip_dst=lambda s: NET.router(s.target).aliases[1].upper(),
    )
    assert_matrices(read(rows, edge_only=True, bin="5m").traffic, NET)


@pytest.mark.parametrize(
    ("change", "fate", "name", "warning"),
    [
        ({"peer_ip_src": "192.0.2.1"}, Fate.UNKNOWN_EXPORTER, "192.0.2.1", "192.0.2.1 (20.0%)"),
        ({"peer_ip_dst": "192.0.2.2"}, Fate.UNKNOWN_NEXT_HOP, "192.0.2.2", "next-hop-self"),
        ({"peer_ip_dst": "0.0.0.0"}, Fate.NO_NEXT_HOP, "ams", "20.0% of the traffic is left out"),
        ({"peer_ip_dst": ""}, Fate.NO_NEXT_HOP, "ams", "no next hop"),
        ({"peer_ip_dst": "::"}, Fate.NO_NEXT_HOP, "ams", "no next hop"),
        ({"peer_ip_dst": "10.0.0.1"}, Fate.LOCAL, "ams", ""),
    ],
)
def test_what_is_no_demand_is_reported(read, change, fate, name, warning):
    extra = pmacct_rows(NET, [EDGE[0]._replace(router="ams", mbps=TOTAL / 4)], **change)
    found = read(pmacct_rows(NET, EDGE) + extra, edge_only=True, bin="5m", warns=warning)
    assert_matrices(found.traffic, NET)
    assert found.fates[fate] == {name: pytest.approx(TOTAL / 4)}


def test_an_outside_next_hop_belongs_to_the_router_that_hands_traffic_to_it(read):
    changes = {"peer_ip_dst": lambda s: f"192.0.2.{NET.router_index[s.target]}"}
    rows = pmacct_rows(NET, SEEN, **changes)
    assert_matrices(read(rows, ports=port_rows(NET), bin="5m").traffic, NET)
    shared = next(s for s in SEEN if s.router == "fra" and s.way_out == EDGE_OUT)
    rows += pmacct_rows(NET, [shared._replace(target="mil")], **changes)
    found = read(rows, ports=port_rows(NET), bin="5m", warns="192.0.2.3")
    assert not found.traffic.rates[0, :, NET.router_index["mil"]].any()


def far_end(seen):
    return NET.directions[(seen.way_out - 1) ^ 1].address[:-3]


def test_ip_next_hops(read):
    with pytest.raises(InputError, match=r"for 100\.0% of the traffic.* IP next hop"):
        read(pmacct_rows(NET, EDGE, peer_ip_dst=far_end), edge_only=True, bin="5m")
    rows = pmacct_rows(NET, [s for s in EDGE if s.router != "fra"])
    rows += pmacct_rows(NET, [s for s in EDGE if s.router == "fra"], peer_ip_dst=far_end)
    read(rows, edge_only=True, bin="5m", warns="from fra, the next hop is the far end")


def test_an_edge_router_that_exports_nothing(read):
    rows = pmacct_rows(NET, [s for s in EDGE if s.router != "mil"])
    read(rows, edge_only=True, bin="5m", warns="no records show what enters at mil")


# Sampling


def test_rates_from_the_records_and_from_the_option(read):
    rates = {"ams": 100, "fra": 0, "mil": 0, "par": 1}
    true = {"ams": 100, "fra": 10, "mil": 20, "par": 1}
    sampled = [s._replace(mbps=s.mbps / true[s.router]) for s in EDGE]
    rows = pmacct_rows(NET, sampled, sampling_rate=lambda s: rates[s.router])
    found = read(rows, edge_only=True, bin="5m", sampling=["1:10", "10.0.0.4=20"])
    assert_matrices(found.traffic, NET)
    assert found.sampling["option"] == pytest.approx(4960 / TOTAL)
    read(rows, edge_only=True, bin="5m", warns="no sampling rate is known for fra, mil")


def test_signs_of_wrong_sampling(read):
    options = {"edge_only": True, "bin": "5m"}
    read(pmacct_rows(NET, EDGE, scale=0.001), warns="forgotten sampling", **options)
    rows = pmacct_rows(NET, EDGE, packets=7)
    read(rows, sampling=["100"], warns="more than it can have carried", **options)


# Time


@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%SZ", None])
def test_a_period_for_each_bin_in_any_order(read, form):
    rows = [
        row
        for at in (2, 0, 1)
        for time in [stamp(START + 300 * at, form) if form else str(START + 300 * at)]
        for row in pmacct_rows(NET, EDGE, START + 300 * at, 1 + at / 4, stamp_inserted=time)
    ]
    found = read(sorted(rows, key=lambda row: row["peer_ip_dst"]), edge_only=True)
    assert_matrices(found.traffic, NET, [1, 1.25, 1.5])
    assert found.traffic.periods[1] == "2026-03-02 18:05"


@pytest.mark.parametrize(
    "name",
    [
        "f-20260302-1800.csv",
        "2026-03-02T18:00:00.gz",
        "2026/03/02/1800",
        "nfcapd.202603021800",
        f"f-{START}.csv",
        "20250101-0000/f_2026_03_02_18_00.csv",
    ],
)
def test_times_in_names(tmp_path, name):
    assert stamp_in_name(tmp_path / name) == START


@pytest.mark.parametrize("name", ["20260302-1800/f.csv", "f-20260302.csv", "f-20261332-1800.csv"])
def test_names_without_a_time(tmp_path, name):
    assert stamp_in_name(tmp_path / name) == str(tmp_path / name)


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (history([1]), {}, "all records have the same time"),
        (history([1], **UNDATED), {}, "do not say how long a time they cover"),
        (history([1, 1], step=86400), {}, "1 d apart"),
        (history([1, 1], step=3600), {}, "1 h apart, but written after 301 s"),
        (history([1, 1], step=60) + history([0, 1, 1, 1, 1]), {}, "1 min apart and some 5 min"),
        (history([1, 1]) + history([1], start=START + 700), {}, "unevenly spaced"),
        (history([1, 1, 1], step=60), {"bin": "5m"}, "the bins are 1 min apart"),
        (history([1]), {"bin": "soon"}, "--bin 'soon' is not understood"),
        (akvorado_rows(NET, EDGE), {"bin": "5m"}, "need no --bin"),
    ],
)
def test_the_length_of_a_bin_is_not_guessed(read, rows, options, message):
    with pytest.raises(InputError, match=message):
        read(rows, edge_only=True, **options)


@pytest.mark.parametrize(
    ("rows", "kept", "warning"),
    [
        (history([0.2, 1, 1.5, 0.1]), [1, 1.5], "left out the bin 2026-03-02 18:15"),
        (history([1, 1.5, 0, 0, 1]), [1, 1.5, 1], "between 2026-03-02 18:05 and 2026-03-02 18:20"),
        (
            history([1, 1]) + history([0, 0, 0.7], stamp_updated=stamp(START + 810)),
            [1, 1],
            "written before it was over",
        ),
        # 25 October 2026 is a Sunday, and this is its first hour.
        (history([1, 1, 2, 1], 3600, 1792886400, stamp_updated=None), [1 / 12] * 3, "repeats"),
    ],
)
def test_bins_that_are_not_whole(read, rows, kept, warning):
    found = read(rows, edge_only=True, warns=warning)
    assert_matrices(found.traffic, NET, kept)
    assert sum(found.fates[Fate.COUNTED].values()) == pytest.approx(TOTAL * np.mean(kept))


def test_an_exporter_that_is_missing_from_a_bin_is_not_zero(read):
    lost = {("10.0.0.2", stamp(START + 300)), ("10.0.0.2", stamp(START + 600))}
    rows = history([1, 1.2, 1.4, 1.6])
    rows = [row for row in rows if (row["peer_ip_src"], row["stamp_inserted"]) not in lost]
    found = read(rows, edge_only=True, warns="fra (2026-03-02 18:05 and 1 more)")
    to_mil = found.traffic.rates[:, :, NET.router_index["mil"]]
    assert to_mil[:, NET.router_index["fra"]] == pytest.approx([2400, 2400, 3840, 3840])
    assert to_mil[:, NET.router_index["ams"]] == pytest.approx([1600, 1920, 2240, 2560])


def test_files_without_times(read, tmp_path):
    files = [
        write_csv(tmp_path / name, history([scale], **UNDATED))
        for name, scale in (("noon.csv", 0.25), ("evening.csv", 1))
    ]
    found = read(*files, edge_only=True, bin="300")
    assert_matrices(found.traffic, NET, [0.25, 1])
    assert found.traffic.periods == ("noon", "evening")
    by_router = [
        pmacct_rows(NET, [s for s in EDGE if s.router == name], **UNDATED)
        for name in NET.router_index
    ]
    assert_matrices(read(*by_router, edge_only=True, bin="5m").traffic, NET)
    joined = history([1], **UNDATED) * 3
    assert_matrices(read(joined, edge_only=True, bin="15m", warns="3 times").traffic, NET)
    with pytest.raises(InputError, match="while other files do"):
        read(files[0], history([1]), bin="5m")


def test_overlapping_files(read):
    first, second = history([1, 1.5, 0.9]), history([0, 1.5, 1.2, 1])
    found = read(first, second, edge_only=True, warns="counted once")
    assert_matrices(found.traffic, NET, [1, 1.5, 1.2, 1])
    joined = history([1, 1.5]) + history([0, 1.5, 1])
    assert_matrices(read(joined, edge_only=True, warns="counted once").traffic, NET, [1, 1.5, 1])


def test_late_records_and_other_collectors_are_added(read):
    late = history([0.25], stamp_updated=stamp(START + 601))
    assert_matrices(read(history([0.75, 1]), late, edge_only=True).traffic, NET, [1, 1])
    six = history([0.25, 0.25], peer_ip_dst=lambda s: NET.router(s.target).aliases[1])
    assert_matrices(read(history([0.75, 0.75]), six, edge_only=True).traffic, NET, [1, 1])


def test_a_long_history_keeps_the_worst_moments(read, monkeypatch):
    monkeypatch.setattr(flow_history, "_CELLS_AT_ONCE", 25 * 20)
    rows = []
    for at in range(100):
        boost = {7: ("mil", "ams"), 93: ("ams", "par")}.get(at)
        seen = [s._replace(mbps=s.mbps * (2 if s[:2] == boost else 1)) for s in EDGE]
        rows += pmacct_rows(NET, seen, START + 300 * at)
    found = read(rows, edge_only=True, moments=3)
    assert found.traffic.periods == ("2026-03-02 18:35", "2026-03-03 01:45")
    assert (found.bins, found.peak) == (100, pytest.approx(0.64))


# Files


def test_a_folder(read, tmp_path):
    spool = tmp_path / "spool"
    for at in range(2):
        path = write_csv(spool / "march" / f"f-20260302-18{5 * at:02}", history([1], **UNDATED))
    path.write_bytes(gzip.compress(path.read_bytes()))
    (spool / "latest").symlink_to(path)
    (spool / "f-20260302-1810").touch()
    (spool / ".hidden").write_text("x")
    assert_matrices(read(spool, path, edge_only=True).traffic, NET, [1, 1])
    (spool / "nfacctd.conf").write_text("plugins: print\n")
    read(spool, edge_only=True, warns="left out files that hold no flow records")


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_as_other_tools_save_it(read, tmp_path, indent, encoding):
    rows, path = history([1, 1]), tmp_path / "flows"
    for values in ([rows], rows, [{"meta": [], "data": rows, "rows": len(rows)}]):
        path.write_text("\n".join(json.dumps(v, indent=indent) for v in values), encoding)
        assert_matrices(read(path, edge_only=True).traffic, NET, [1, 1])


@pytest.mark.parametrize("indent", [None, 1])
def test_json_in_many_chunks(read, tmp_path, monkeypatch, indent):
    monkeypatch.setattr("igptune.formats.tables.streams.CHUNK_BYTES", 100)
    text = "".join(json.dumps(row, indent=indent) + "\n" for row in history([1, 1]))
    (path := tmp_path / "flows").write_text(text)
    assert_matrices(read(path, edge_only=True).traffic, NET, [1, 1])
    path.write_text(text + '{"bytes": 1')
    with pytest.raises(InputError, match=f"flows:{len(text.splitlines()) + 1}: the JSON is broken"):
        read(path)


HEAD = "PEER_SRC_IP,PEER_DST_IP,BYTES"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n", "bad: this holds no flow records"),
        ("[1, 2]", "bad: this holds no flow records"),
        ("", "the files hold no traffic"),
        ("SRC_IP,DST_IP,PACKETS,BYTES\n", "bad:1: no exporter among .* Add peer_src_ip"),
        ('{"peer_ip_src": "a", "bytes": 1}', "bad:1: no next hop among"),
        ("ExporterName,NextHop,sum(x)\n", "no amount among .* AS bps"),
        (f"{HEAD}\nams,fra,1\nams,fra,many\n", "bad:3: BYTES is 'many'"),
        (f"{HEAD}\nams,fra,1\nams,fra\n", "bad:3: BYTES is empty"),
        (f"{HEAD}\nams,fra,-1\n", "bad:2: BYTES is -1"),
        (f"{HEAD},time\nams,fra,1,noon\n", "bad:2: time is 'noon'"),
        ('\n{"exporter": "a", "NextHop": "b", "bytes": NaN}', "bad:2: bytes is nan"),
        ('{"exporter": "a", "NextHop": "b", "bytes": [1]}', r"bytes is \[1\]"),
        ('{"message": "Limit is set beyond maximum value (50)"}', "this is the error 'Limit"),
        ('{"rows": [["ams", "10.0.0.2"]], "points": [[1]], "t": []}', "not a whole reply"),
        (f"{HEAD}\nams,192.0.2.1,1\n", "All are: Next hop is not a router"),
    ],
)
def test_bad_files(read, tmp_path, text, message):
    (tmp_path / "bad").write_text(text)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "bad", bin="5m")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sampling": ["0"]}, "not understood"),
        ({"sampling": ["amss=10"]}, "Did you mean 'ams'"),
        ({"sampling": ["10", "20"]}, "two rates"),
        ({"ports": [{"router": "ams", "ifName": "e1"}]}, "no table of interfaces"),
        ({"ports": [{"router": "17", "ifIndex": 1, "ifName": "e1"}]}, "none of these routers"),
        ({"ports": [{"router": "ams", "ifIndex": 1, "ifName": n} for n in "ab"]}, "'a' and 'b'"),
    ],
)
def test_bad_options(read, options, message):
    with pytest.raises(InputError, match=message):
        read(history([1, 1]), **options)


def test_the_command(igptune, tmp_path):
    write_network(NET, tmp_path / "net")
    (tmp_path / "net" / "demands.csv").unlink()
    write_json(tmp_path / "flows", history([1, 1.5]))
    command = "traffic", "flows", "net", "flows", "--edge-only"
    facts = json.loads(igptune(*command, "--json", cwd=tmp_path).stdout)
    assert facts["total"] == facts["traffic"]["counted"] == pytest.approx(1.25 * TOTAL)
    assert facts["peak"]["utilization"] == pytest.approx(0.72)
    assert_matrices(read_network(tmp_path / "net").traffic, NET, [1, 1.5])
    assert "exists already" in igptune(*command, cwd=tmp_path, expect=2).stderr
    text = igptune(*command, "--force", "--moments", "1", cwd=tmp_path).stdout
    assert "72.0% on fra-par fra > par, at 2026-03-02 18:05" in text
    assert_matrices(read_network(tmp_path / "net").traffic, NET, [1.5])


# Akvorado


@pytest.mark.parametrize("write", [write_json, write_csv, lambda *a: write_csv(*a, "\t")])
def test_clickhouse(read, tmp_path, write):
    rows = akvorado_rows(NET, SEEN) + akvorado_rows(NET, SEEN, START + 300, 1.5)
    assert_matrices(read(write(tmp_path / "flows", rows)).traffic, NET, [1, 1.5])


def test_single_flows_are_summed_into_bins(read):
    rows = [
        {key: value for key, value in row.items() if key not in ("time", "bps")}
        | {"TimeReceived": stamp(START + second), "SamplingRate": "1000"}
        | {"Bytes": str(round(row["bps"] * 100 / 8000))}
        for second in (3, 4, 250, 301, 420, 599)
        for row in akvorado_rows(NET, SEEN)
    ]
    assert_matrices(read(rows, bin="5m").traffic, NET, [1, 1])


def test_links_csv_outranks_a_boundary_and_an_internal_stranger_is_reported(read):
    rows = [row | {"InIfBoundary": "external"} for row in akvorado_rows(NET, SEEN)]
    assert_matrices(read(rows).traffic, NET)
    rows = akvorado_rows(NET, SEEN)
    for row in rows:
        if row["ExporterName"].startswith("mil"):
            row["InIfBoundary"] = "internal"
    read(rows, warns="that Akvorado calls internal, but that are not in links.csv: mil Te0/1/0/900")
    ports = [{"router": "mil", "ifName": port_name(NET, EDGE_IN), "boundary": "edge"}]
    assert_matrices(read(rows, ports=ports).traffic, NET)


def graph(kind, dimensions, scales=(1, 1.5, 0.003), other=0):
    """As console/line.go and console/sankey.go reply, with `bidirectional` on."""
    rates = {}
    for row in akvorado_rows(NET, EDGE):
        cells = tuple(row[name].removeprefix("::ffff:") for name in dimensions)
        rates[cells] = rates.get(cells, 0) + int(row["bps"])
    rates[("Other",) * len(dimensions)] = other
    reply = {"rows": [*rates] * 2, "axis": [1] * len(rates) + [2] * len(rates)}
    if kind == "sankey":
        names = (f"{d}: {cell}" for row in rates for d, cell in zip(dimensions, row, strict=True))
        nodes = [{"name": name, "axis": 1} for name in dict.fromkeys(names)]
        return [reply | {"xps": [*rates.values()] * 2, "nodes": nodes}]
    times = [stamp(START + 300 * at, "%Y-%m-%dT%H:%M:%SZ") for at in range(len(scales))]
    points = [[int(rate * scale) for scale in scales] for rate in rates.values()]
    return [reply | {"t": times, "points": points * 2}]


@pytest.mark.parametrize(
    ("dimensions", "options"),
    [
        (["ExporterName", "NextHop"], {"edge_only": True}),
        (["NextHop", "ExporterName"], {"edge_only": True}),
        (["ExporterAddress", "NextHop", "InIfBoundary"], {"warns": "were taken for ExporterAddr"}),
        (
            ["NextHop", "InIfName", "ExporterAddress"],
            {"dimensions": "NextHop,InIfName,ExporterAddress"},
        ),
    ],
)
def test_the_console(read, dimensions, options):
    assert_matrices(read(graph("line", dimensions), **options).traffic, NET, [1, 1.5])
    found = read(graph("sankey", dimensions), edge_only=options.get("edge_only", False))
    assert_matrices(found.traffic, NET)


@pytest.mark.parametrize("kind", ["line", "sankey"])
def test_the_other_row_and_corrected_rates(read, kind):
    reply = graph(kind, ["ExporterName", "NextHop"], [1], other=TOTAL * 10**6)
    read(reply, edge_only=True, warns="50.0% of the traffic is left out, since it is in Akvorado's")
    found = read(reply, edge_only=True, sampling=["1000"], warns="--sampling is not applied")
    assert_matrices(found.traffic, NET)


def test_a_graph_without_next_hops(read):
    with pytest.raises(InputError, match="cannot tell the exporter and the next hop"):
        read(graph("line", ["ExporterName", "InIfBoundary"]))
    with pytest.raises(InputError, match="Ask for ExporterName and NextHop"):
        read(graph("sankey", ["ExporterName", "InIfBoundary"]))
