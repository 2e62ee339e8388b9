"""The columns sid, srgb_base and srgb_size of routers.csv."""

import pytest

from igptune.formats.network.folder import read_network, write_topology

LINKS = "a,b,capacity\nams,fra,10G\nfra,lon,10G\n"


@pytest.fixture
def read(tmp_path):
    def run(routers):
        (tmp_path / "links.csv").write_text(LINKS)
        (tmp_path / "routers.csv").write_text(routers)
        return read_network(tmp_path)

    return run


def labels(network):
    return {r.name: (r.sid, r.srgb_base, r.srgb_size) for r in network.routers}


def test_they_are_read_as_people_type_them_and_written_back(read, tmp_path, caplog):
    network = read('name,SID,SRGB base,srgb_size\nams,0,"16,000",8000\nfra,7.0,900000,\nlon,-,,\n')
    assert labels(network) == {
        "ams": (0, 16000, 8000),
        "fra": (7, 900000, None),
        "lon": (None, None, None),
    }
    write_topology(network, tmp_path / "copy")
    assert read_network(tmp_path / "copy").routers == network.routers
    assert "ignored" not in caplog.text


@pytest.mark.parametrize(
    ("cell", "why"),
    [
        ("AMS-04", "sid is 'AMS-04'"),
        ("16007", "looks like a label. Give the index: 7"),
        ("-3", "sid is -3"),
        ("1.007", "sid is '1.007'"),
        ("1", "as for 'ams'"),
    ],
)
def test_a_column_that_may_be_the_users_own_is_left_out_whole(read, caplog, cell, why):
    network = read(f"name,sid,site\nams,1,x\nfra,{cell},y\n")
    assert network.routers == read("name,site\nams,x\nfra,y\n").routers
    assert "routers.csv:3: ignored the column 'sid'" in caplog.text
    assert why in caplog.text


def test_a_large_index_needs_its_block(read):
    assert read("name,sid,srgb_base,srgb_size\nams,16007,16000,65536\n").router("ams").sid == 16007


@pytest.mark.parametrize("block", ["3,8000", "16000,0", "1048000,8000", "default,8000"])
def test_a_block_that_cannot_be_is_left_out(read, caplog, block):
    network = read(f"name,sid,srgb_base,srgb_size\nams,1,{block}\n")
    assert labels(network)["ams"] == (1, None, None)
    assert "ignored the columns 'srgb_base' and 'srgb_size'" in caplog.text


def test_a_second_column_and_a_lan_with_a_value_are_no_error(read):
    assert read("name,sid,SID\nams,1,2\n").router("ams").sid == 1
    assert read("name,kind,sid\nams,,1\nfra,lan,2\n").router("ams").sid is None
