"""`traffic prometheus` against the real server, which is given a day of counters."""

import json
import os
import shutil
import threading
from contextlib import contextmanager
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import bcrypt
import numpy as np
import pytest

from igptune import InputError, Traffic, evaluate, read_network, write_network
from igptune.imports.counters.prometheus import Span
from igptune.imports.counters.prometheus_api import Prometheus
from tests.imports.counters.devices import example, port_rates
from tests.imports.counters.servers import forwarded, load_history, needs_programs, prometheus

needs_prometheus = needs_programs("prometheus", "promtool")

NETWORK = example("backbone")
ODD = 'edge "1" (a*b)\\+'  # The name by which the monitoring knows one router.
START, PEAK = 1_772_582_400, 20 * 3600  # 2026-03-04, and its busy hour
DAY = "--start", "2026-03-04T01:00Z", "--end", "2026-03-04 23:00"
SECRET = "s3cr3t-t0ken"


def level(seconds):
    return 0.3 + 0.7 * np.exp(-(((seconds - PEAK) / 7200) ** 2))


def history():
    """snmp_exporter is scraped every five minutes, and gnmic every minute of the evening.

    gnmic's names and labels are those of its user guide, under Outputs: Prometheus.
    """
    routers = {router.name: router for router in NETWORK.routers}
    octets = np.cumsum(level(np.arange(86_400))) * 125_000
    for (name, port), rates in port_rates(NETWORK, NETWORK.traffic.nominal).items():
        at = NETWORK.router_index[name]
        for way, rate in zip(("Out", "In"), rates, strict=True):
            seconds = np.arange(7 * at, 86_000, 300)
            counts = rate * octets[seconds]
            counts[100:] -= counts[99] * (at == 3)  # A reboot.
            labels = {"instance": routers[name].loopback if at else ODD, "job": "snmp"}
            labels |= {"ifName": port, "ifIndex": str(hash(port) % 9999), "ifAlias": "to fra1"}
            yield f"ifHC{way}Octets", labels, START + seconds, counts
            seconds = np.arange(19 * 3600 + at, 21 * 3600, 60)
            labels = {"instance": "gnmic.example:9804", "job": "gnmic", "interface_name": port}
            metric = f"gnmic_interfaces_interface_state_counters_{way.lower()}_octets"
            labels["source"] = f"{name}.example:57400"
            yield metric, labels, START + seconds, rate * octets[seconds]
    yield "ifHCOutOctets", {"instance": "switch.example", "job": "snmp"}, [START + PEAK], [1]


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prometheus")
    load_history(folder, history())
    routers = replace(NETWORK.routers[0], aliases=(ODD,)), *NETWORK.routers[1:]
    empty = Traffic(0 * NETWORK.traffic.rates)
    write_network(replace(NETWORK, routers=routers, traffic=empty), folder / "net")
    return folder


@pytest.fixture(scope="module")
def url(store):
    with prometheus(store) as found:
        yield found


@pytest.fixture
def ask(igptune, store, tmp_path):
    def run(*words, token=None, **options):
        command = "traffic", "prometheus", store / "net", *words, "-o", tmp_path / "out", "--force"
        if token:
            options["env"] = os.environ | {"IGPTUNE_PROMETHEUS_TOKEN": token}
        return igptune(*command, **options)

    return run


def assert_peak_is_found(done, tmp_path):
    found = read_network(tmp_path / "out")
    assert [p for p in found.traffic.periods if not "19:40" <= p[11:] <= "20:30"] == []
    assert json.loads(done.stdout)["warnings"] == []
    true, estimated = evaluate(NETWORK), evaluate(found, uncertainty="none")
    assert estimated.max_utilization == pytest.approx(true.max_utilization, abs=0.01)
    assert estimated.worst_utilization == pytest.approx(true.worst_utilization, abs=0.05)


@needs_prometheus
def test_snmp_exporter_and_gnmic_need_no_query(ask, url, tmp_path):
    done = ask(url, *DAY, "--match", 'job="snmp"', "--json")
    assert_peak_is_found(done, tmp_path)
    assert "ifHCOutOctets over 750 s" in done.stderr and "by instance and ifName" in done.stderr
    assert "devices outside the network: 'switch.example'" in done.stderr
    done = ask(f"{url}/graph", *DAY, "--match", '{job="gnmic"}', "--moments", 4, "--json")
    assert_peak_is_found(done, tmp_path)
    assert "by source and interface_name" in done.stderr
    assert "has counters only from 2026-03-04 19:05 to" in done.stderr


@needs_prometheus
def test_own_queries_over_more_steps_than_the_server_gives_at_once(ask, url, tmp_path):
    metric = "gnmic_interfaces_interface_state_counters_{}_octets"
    out, in_ = (f"rate({metric.format(way)}[3m])" for way in ("out", "in"))
    status, _ = forwarded(f"{url}/api/v1/query_range?query=1&start=0&end={22 * 3600}&step=7", None)
    assert status == 400
    labels = "--router-label", "source", "--interface-label", "interface_name"
    out += " * on(source, interface_name) sgn(" + metric.format("out") + ")"
    queries = "--query", out, "--query-in", f"{in_} * 8"
    assert_peak_is_found(ask(url, *DAY, "--step", "7s", *queries, *labels, "--json"), tmp_path)


@needs_prometheus
@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--query", "rate(ifHCOutOctets[2m])"], "a rate's window holds two scrapes"),
        (["--query", "rate(ifHCOutOctets)"], "400: 1:6: parse error"),
        (["--query", "-rate(ifHCOutOctets[15m])"], "rates below 0"),
        (["--query", "8 * rate(ifHCInOctets[15m])"], "counts what goes in. Give it as --query-in"),
        (["--router-label", "job"], "the label job names no router of the network. One series"),
        (["--interface-label", "ifAlias"], "the label ifAlias names no interface"),
        (["--start", "2026-02-01", "--end", "2026-02-02"], "no ifHCOutOctets"),
    ],
)
def test_what_finds_nothing_says_why(words, message, ask, url, tmp_path):
    assert message in ask(url, *DAY, *words, expect=2).stderr
    assert not (tmp_path / "out").exists()


@needs_prometheus
def test_a_password_and_a_server_that_takes_only_small_queries(ask, store, tmp_path):
    shutil.copytree(store / "data", tmp_path / "data", ignore=shutil.ignore_patterns("lock", "wal"))
    hashed = bcrypt.hashpw(SECRET.encode(), bcrypt.gensalt(4)).decode()
    (tmp_path / "web.yml").write_text(json.dumps({"basic_auth_users": {"noc": hashed}}))
    (tmp_path / "password").write_text(SECRET + "\n")
    options = f"--web.config.file={tmp_path}/web.yml", "--query.max-samples=9000"
    with prometheus(tmp_path, *options) as url:
        assert "401. Put a token in IGPTUNE_PROMETHEUS_TOKEN" in ask(url, *DAY, expect=3).stderr
        login = "--user", "noc", "--token-file", tmp_path / "password"
        assert_peak_is_found(ask(url, *DAY, *login, "--match", 'job="snmp"', "--json"), tmp_path)


@contextmanager
def gateway(url):
    """Prometheus takes no bearer token itself; a proxy in front of it does."""
    seen = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            seen.append((self.path, given := self.headers["Authorization"]))
            body = self.rfile.read(int(self.headers["Content-Length"]))
            status, reply = 403, json.dumps({"error": f"{given} is unknown"}).encode()
            if self.path.startswith("/moved"):
                status = 302
            elif given == f"Bearer {SECRET}":
                status, reply = forwarded(url + self.path, body)
            self.send_response(status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()
            self.wfile.write(reply)

        do_GET = do_POST

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", seen
        finally:
            server.shutdown()


@needs_prometheus
def test_a_token_goes_to_the_server_and_nowhere_else(ask, url, tmp_path):
    with gateway(url) as (front, seen):
        runs = [
            ask(front, *DAY, "--match", 'job="gnmic"', "--json", token=SECRET),
            ask(front, *DAY, token=f"{SECRET}2", expect=3),
            ask(f"{front}/moved", *DAY, token=SECRET, expect=3),
            ask(front.replace("//", f"//noc:{SECRET}@"), *DAY, expect=2),
        ]
    assert "Bearer *** is unknown" in runs[1].stderr and "Give the final URL" in runs[2].stderr
    assert [path for path, _ in seen if "elsewhere" in path] == []
    written = [file.read_text() for file in (tmp_path / "out").iterdir()]
    said = (done.stdout + done.stderr + done.progress for done in runs)
    assert SECRET not in "".join([*written, *said])
    assert "no reply from" in ask(front, *DAY, expect=3).stderr


def test_times_and_urls():
    span = Span.of("1w2d", "now-1d", "5m")
    assert (span.end - span.start, span.start % 300, span.step) == (8 * 86_400, 0, 300)
    assert Prometheus("https://p.example/prom/api/v1/query").url == "https://p.example/prom"
    for options in [("1d", "2d", "5m"), ("yesterday", "now", "5m"), ("1y", "now", "1s")]:
        with pytest.raises(InputError, match=r"--st"):
            Span.of(*options)
    for text in ("p.example:9090", "file:///etc/hosts", "http://p.example:port"):
        with pytest.raises(InputError, match="is no URL"):
            Prometheus(text)
