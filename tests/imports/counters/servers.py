"""Debian's Prometheus, and the programs that feed it."""

import socket
import subprocess
import urllib.error
import urllib.request
from contextlib import contextmanager

from igptune.lab.host import locate
from tests.commands import run_command
from tests.lab.support import eventually, needs


def needs_programs(*programs):
    missing = [program for program in programs if not locate(program)]
    return needs((missing and f"{', '.join(missing)}: not installed") or "", "monitoring")


@contextmanager
def running(command, log, **options):
    with log.open("w") as out, subprocess.Popen(command, stdout=out, stderr=out, **options) as run:
        try:
            yield run
        finally:
            run.kill()


def prometheus_command(folder, address, config="{}"):
    (folder / "prometheus.yml").write_text(config)
    return [
        "prometheus",
        f"--config.file={folder}/prometheus.yml",
        f"--storage.tsdb.path={folder}/data",
        "--storage.tsdb.retention.time=100y",
        f"--web.listen-address={address}",
    ]


def load_history(folder, series):
    """`series` has (metric, labels, stamps, values) for each."""
    lines = []
    for metric, labels, stamps, values in sorted(series, key=lambda each: each[0]):
        texts = {k: v.replace("\\", "\\\\").replace('"', '\\"') for k, v in labels.items()}
        name = metric + "{" + ",".join(f'{key}="{text}"' for key, text in texts.items()) + "}"
        lines += [f"{name} {value:.0f} {at}" for at, value in zip(stamps, values, strict=True)]
    (folder / "history").write_text("\n".join([*lines, "# EOF\n"]))
    command = ["promtool", "tsdb", "create-blocks-from", "openmetrics", "--max-block-duration=99h"]
    run_command([*command, folder / "history", folder / "data"])


@contextmanager
def prometheus(folder, *options):
    """Gives the URL of a server on loopback."""
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{free.getsockname()[1]}"
    log = folder / "prometheus.log"
    with running([*prometheus_command(folder, address), *options], log) as server:
        eventually(lambda: "Server is ready" in log.read_text() or server.poll() is not None)
        assert server.poll() is None, log.read_text()
        yield f"http://{address}"


def forwarded(url, body):
    """The status and the body of a server's reply."""
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with direct.open(url, body) as reply:
            return reply.status, reply.read()
    except urllib.error.HTTPError as error:
        with error:
            return error.code, error.read()
