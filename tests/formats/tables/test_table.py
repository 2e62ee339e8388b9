"""The product's own files, as spreadsheets and people write them."""

import codecs
import csv
import subprocess
import sys
import zipfile

import openpyxl
import pytest

from igptune.errors import InputError
from igptune.formats import text
from igptune.formats.network.folder import read_network, write_network
from igptune.formats.tables import sheets, values
from tests.files import DEMANDS, LINKS

ROWS = "ams,par,1500.5\npar,fra,200\n"


@pytest.mark.parametrize(
    "demands",
    [
        codecs.BOM_UTF8 + DEMANDS.encode(),
        DEMANDS.encode("utf-16"),
        DEMANDS.encode("utf-16-be"),
        DEMANDS.encode("utf-32"),
        DEMANDS.replace("\n", "\r\n"),
        DEMANDS.replace("\n", "\r"),
        DEMANDS.replace(",", "\t"),
        DEMANDS.replace(",", " | "),
        DEMANDS.replace(",", "   "),
        DEMANDS.replace(",", " ,\u00a0"),
        DEMANDS.replace("\n", ",,\n"),
        DEMANDS.strip(),
        "sep=;\nsource;target;rate\nams;par;1500,5\npar;fra;200\n",
        "source;target;rate\nams;par;1.500,5\npar;fra;200\n",
        "source;target;rate\nams;par;1\u202f500,5\npar;fra;200\n",
        "source;target;rate\nams;par;1'500.5\npar;fra;200\n",
        "source;target;rate\nams;par;1,5005 Gbit/s\npar;fra;0,2 Gbit/s\n",
        'source,target,rate\nams,par,"1,500.5"\npar,fra,2e2\n',
        "source,target,rate\nams,par,1.5005G\npar,fra,200000 kbps\n",
        " SRC , Dst ,Band Width\n" + ROWS,
        "From,To,Traffic (Gbps)\nams,par,1.5005\npar,fra,200M\n",
        "source,target,rate_kbps\nams,par,1500500\npar,fra,200000\n",
        "rate,target,source\n1500.5,par,ams\n200,fra,par\n",
        "Min and max traffic from source to target\n\n,,\n" + DEMANDS + "\n,,\nTotal,,1700.5\n",
        "# by hand\n" + DEMANDS + "#ams,fra,7\n",
        "source,target,rate\nams,par,1500.5\nsource,target,rate\npar,fra,200\n",
        ',source,target,rate,Notes\n0,ams,par,1500.5,"two\nlines"\n1,par,fra,200\n',
        "source,target,rate,max\nams,par,1500.5,n/a\npar,fra,200,-\n",
        ",ams,fra,par\nams,0,0,1500.5\nfra,0,0,0\npar,0,200,0\n",
        "Peak (Gbps)\nfrom/to;PAR;Fra;ams;Total\nams;1,5005;;x;9\nfra\npar;-;0,2\nTotal;9;9;9\n",
        "ams,fra,par\nams,0,0,1500.5\nfra,0,0,0\npar,0,200,0\n",
    ],
    ids=lambda demands: repr(demands)[:45],
)
def test_same_as_the_clean_file(triangle, folder, demands):
    assert read_network(folder(demands=demands)) == triangle


def test_synonyms_for_links(triangle, folder):
    links = LINKS.replace("name,a,b,capacity,metric", "Link ID,Router A,dst,Bandwidth,IGP cost")
    assert read_network(folder(links)) == triangle


@pytest.mark.parametrize(
    ("separator", "first", "second", "rate"),
    [
        (",", "1.234", "7", 1.234),
        (",", '"1,234"', "7", 1234),
        (";", "1,234", "7", 1.234),
        (";", "1.234", "7,5", 1234),
        (";", "1.234", "7.5", 1.234),
        (";", "1,500", "1,000,000", 1500),
        ("\t", "1,234", "0,123", 1.234),
        (";", "1.234", "7", None),
        (";", "10,000", "7", None),
        ("\t", "1,234", "7", None),
    ],
)
def test_a_mark_before_three_digits(folder, separator, first, second, rate):
    rows = (("source", "target", "rate"), ("ams", "par", first), ("par", "ams", second))
    place = folder(demands="\n".join(separator.join(row) for row in rows))
    if rate is None:
        with pytest.raises(InputError, match=r"demands\.csv:2: .*thousands separator or a decimal"):
            read_network(place)
    else:
        assert read_network(place).traffic.rates[0, 0, 2] == rate


@pytest.mark.parametrize(
    ("demands", "message"),
    [
        (DEMANDS + "ams,fra,1,500\n", "demands.csv:4: more cells"),
        (DEMANDS + "ams,fra,5 MB/s\n", "demands.csv:4: .*bytes"),
        (DEMANDS + "ams,fra,inf\n", "demands.csv:4: rate is 'inf'"),
        (DEMANDS + "ams,fra,1e13\n", "demands.csv:4: rate is '1e13'"),
        ("ams,fra,5\n" + DEMANDS, "demands.csv:1: .*above the header"),
        ('source,target,rate,note\nams,par,1,"oops\npar,fra,2\n', "demands.csv:2: a quote"),
        ('source,target,rate,note\nams,par,1,"a\nb"\npar,fra,x\n', "demands.csv:4: rate is 'x'"),
        ("source,target,traffic,bandwidth\nams,par,1,2\n", "both head rate"),
        ("sorce,target,rate\n" + ROWS, "Did you mean 'source'"),
        (ROWS, "no column source, target, rate"),
        ("source,target,rate\nМосква,par,1\n".encode("cp1251"), "demands.csv:2: .*encoding"),
        (b"\x1f\x8b\x08", "the archive is damaged"),
        (b"\xfd7zXZ", "compressed"),
        ("", "empty"),
    ],
    ids=lambda item: repr(item)[-30:],
)
def test_refusal_names_the_cause(folder, demands, message):
    with pytest.raises(InputError, match=message):
        read_network(folder(demands=demands))


def test_an_unrelated_column_is_ignored_aloud(triangle, folder, caplog):
    assert read_network(folder(demands=DEMANDS.replace("rate", "rate,owner"))) == triangle
    assert "ignored the column 'owner'" in caplog.text


def test_names_survive(folder, tmp_path, caplog):
    links = 'a,b,capacity\nNO,007,1G\n007,Zürich,1G\nZürich,"London, UK",1G\n=1+1,NO,1G\n'
    demands = 'source,target,rate\nZu\u0308rich,="007",100\n'
    network = read_network(folder(links.encode("cp1252"), demands))
    assert list(network.router_index) == ["007", "=1+1", "London, UK", "NO", "Zürich"]
    assert "links.csv:3: this is not UTF-8" in caplog.text
    write_network(network, tmp_path / "out")
    assert read_network(tmp_path / "out") == network
    cells = csv.reader((tmp_path / "out" / "links.csv").read_text().splitlines())
    assert not any(cell.startswith("=") for row in cells for cell in row)


def save_workbook(path, **worksheets):
    book = openpyxl.Workbook()
    book.active.append(["Cover page"])
    for title, rows in worksheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


def test_workbook(folder):
    place = folder("a,b,capacity\n007,12,1G\n", demands=None)
    rows = [["Traffic"], [], [None, "Src", "Dst", "Rate"], [None, 7, 12, 1.234]]
    book = save_workbook(place / "Demands.xlsx", data=rows)
    book["data"]["B4"].number_format = "000"
    book.save(place / "Demands.xlsx")
    assert read_network(place).traffic.rates.tolist() == [[[0, 1.234], [0, 0]]]


def test_workbook_refusals(folder):
    place = folder(demands=None)
    rows = [["source", "target", "rate", "max"], ["ams", "par", 5, "=C2*2"]]
    save_workbook(place / "demands.xlsx", data=rows)
    with pytest.raises(InputError, match="formulas whose results were never saved"):
        read_network(place)
    with zipfile.ZipFile(place / "demands.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", "<")
    with pytest.raises(InputError, match="damaged"):
        read_network(place)
    with pytest.raises(InputError, match=r"both demands\.csv and demands\.xlsx"):
        read_network(folder())


def test_limits(folder, monkeypatch):
    with pytest.raises(InputError, match="5,000 routers"):
        read_network(folder("a,b,capacity\n" + "".join(f"x{i},y{i},1\n" for i in range(2501))))
    ring = "a,b,capacity\n" + "".join(f"{i},{i + 1},1\n" for i in range(1000))
    periods = "source,target,rate,period\n" + "".join(f"0,1,1,{i}\n" for i in range(100))
    with pytest.raises(InputError, match="100,000,000 matrix cells"):
        read_network(folder(ring, periods))
    place = folder()
    with (place / "demands.csv").open("ab") as file:
        file.truncate(text.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="over 256 MB, only CSV in UTF-8"):
        read_network(place)
    monkeypatch.setattr(sheets, "MAX_ROWS", 3)
    with pytest.raises(InputError, match="limit of 3 rows"):
        read_network(folder())


@pytest.mark.parametrize("style", ["{:.3f}", "{:,.2f}", "{:.4f}G", "{:.0f} kbps", "{:.3e}"])
def test_long_columns_agree_with_single_cells(folder, style):
    cells = [style.format(1.37 * row) for row in range(900)]
    rows = "".join(f'ams,par,"{cell}",{row}\n' for row, cell in enumerate(cells))
    network = read_network(folder(demands="source,target,rate,period\n" + rows))
    expected = [values.rate(cell.replace(",", "")) for cell in cells]
    assert network.traffic.rates[:, 0, 2].tolist() == expected
    with pytest.raises(InputError, match=r"demands\.csv:903: rate is '-1'"):
        read_network(folder(demands=f"source,target,rate,period\n\n{rows}ams,par,-1,x\n"))


def test_a_plain_folder_needs_no_heavy_library(folder):
    code = (
        "import sys; from igptune.formats.network.folder import read_network; "
        "read_network(sys.argv[1]); "
        "sys.exit(' '.join({'openpyxl', 'networkx', 'scipy', 'numba'} & set(sys.modules)) or 0)"
    )
    subprocess.run([sys.executable, "-c", code, folder()], check=True)
