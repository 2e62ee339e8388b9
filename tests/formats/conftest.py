import pytest

from igptune.formats.network import read_network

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
