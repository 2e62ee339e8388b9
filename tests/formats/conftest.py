import pytest

from igptune.formats.network import read_network
from igptune.imports.importing import import_network

LINKS = "name,a,b,capacity,metric\nL1,ams,fra,10G,10\nL2,fra,par,10G,10\nL3,ams,par,10G,30\n"
DEMANDS = "source,target,rate\nams,par,1500.5\npar,fra,200\n"


@pytest.fixture
def folder(tmp_path):
    """Write a triangle's files, with any of them replaced, and return the folder."""

    def write(links=LINKS, demands=DEMANDS, routers=None, settings=None):
        place = tmp_path / "net"
        place.mkdir(exist_ok=True)
        for name, content in (
            ("links.csv", links),
            ("demands.csv", demands),
            ("routers.csv", routers),
            ("network.yaml", settings),
        ):
            (place / name).unlink(missing_ok=True)
            if content is not None:
                data = content.encode() if isinstance(content, str) else content
                (place / name).write_bytes(data)
        return place

    return write


@pytest.fixture
def triangle(folder):
    return read_network(folder())


@pytest.fixture
def imported(tmp_path):
    """Import texts, or {file name: text}, with a capacity for the links that have none."""

    def run(*texts, **options):
        files = {}
        for number, text in enumerate(texts):
            files |= text if isinstance(text, dict) else {f"file{number}": text}
        for name, text in files.items():
            (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
        return import_network(*(tmp_path / name for name in files), **{"capacity": "1G"} | options)

    return run


def wiring(network, fields=("metric",)):
    """The links, whatever their names, order and orientation."""
    ends = [(way.source, *(getattr(way, f) for f in fields)) for way in network.directions]
    return sorted(sorted(pair) for pair in zip(ends[::2], ends[1::2], strict=True))
