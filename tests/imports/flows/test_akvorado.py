"""Akvorado's exports, in the shapes of its source."""

import pytest

from igptune import InputError
from tests.imports.flows.samples import (
    EDGE,
    EDGE_IN,
    NET,
    SEEN,
    START,
    TOTAL,
    akvorado_rows,
    assert_matrices,
    port_name,
    stamp,
    write_csv,
    write_json,
)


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
