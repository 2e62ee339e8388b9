import pytest

from igptune.errors import InputError
from igptune.formats.network.examples import EXAMPLES, copy_example
from igptune.formats.network.folder import read_network
from tests.files import LINKS

BOTH_WAYS = "a,b,capacity\nams,fra,1G\nfra,ams,1G\nfra,par,1G\npar,fra,1G\n"


@pytest.mark.parametrize(
    ("files", "warning"),
    [
        ({"demands": "src,dst,rate\npar,fra,5\nams,par,1500000\n"}, "csv:3: rates look a thousand"),
        ({"demands": "src,dst,rate\nams,par,1.5\n"}, "a thousand times too low"),
        ({"links": LINKS + "L4,ams,fra,10,1\n"}, "links.csv:5: link 'L4': capacity 10 looks"),
        ({"links": LINKS.replace("10G", "10000000000")}, "capacity 1e+10 looks"),
        ({"links": LINKS + "L4,ams,FRA,10G,1\n"}, "links.csv:5: router 'FRA' stands nowhere else"),
        ({"links": BOTH_WAYS}, "every link stands twice"),
        ({"demands": "src,dst,rate\nams,ams,9\nams,par,900\n"}, "from a router to itself"),
    ],
)
def test_warning(folder, caplog, files, warning):
    read_network(folder(**files))
    assert warning in caplog.text


def test_a_misnamed_file_is_noticed(folder, caplog):
    (folder() / "router.csv").write_text("name,overload\nfra,yes\n")
    read_network(folder())
    assert "Did you mean to call it routers.csv?" in caplog.text


def test_a_misspelt_end_is_a_mistake_when_all_routers_are_listed(folder):
    with pytest.raises(InputError, match=r"links\.csv:5: unknown router 'fraa'.*'fra'"):
        read_network(folder(LINKS + "L4,ams,fraa,10G,1\n", routers="name\nams\nfra\npar\n"))


@pytest.mark.parametrize("example", EXAMPLES)
def test_the_examples_raise_no_doubt(tmp_path, caplog, example):
    copy_example(example, tmp_path)
    read_network(tmp_path)
    assert not caplog.records
