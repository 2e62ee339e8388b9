"""A table that is read in parts, mostly by Arrow, is the table that is read whole."""

import gzip
import random

import pytest

from igptune.errors import InputError
from igptune.formats.tables import arrow, streams, values
from igptune.formats.tables.columns import column
from igptune.formats.tables.parts import table_parts
from igptune.formats.tables.table import read_table
from igptune.formats.tables.times import time_stamp
from igptune.model.mistakes import Mistakes

COLUMNS = (
    column("router", required=True),
    column("time", parse=time_stamp),
    column("load", parse=values.reading, required=True),
    column("count", parse=values.whole),
    column("peak", parse=values.rate),
)
TIMES = (
    lambda n: f"2026-03-04 20:{n % 60:02}:00",
    lambda n: f"2026-03-04T20:{n % 60:02}:01.5+02:00",
    lambda n: f"04.03.2026 20:{n % 60:02}",
    lambda n: f"{1772654400 + n}",
    lambda n: f"{1772654400 + n}000",
)
ODD_ROWS = (
    "",
    "# r1|{time}|1|1|1",
    "router|time|load (B/s)|count|peak",
    "Total||||",
    '"r\n2"|{time}|1|1|1',
    '" Zürich\u00a0"|{time}| 5 GB/s |1|n/a',
    "r1|{time}|7|2|nan",
    "r1|{time}|7|2|-5",
    "r1|{time}|7|2|inf",
    "r1|{time}||2|1",
    "r1|{time}|7|2{mark}5|1",
    "r1|never|7|2|1",
    "r1|{time}|7",
    "r1|{time}|7|2|1|9",
)


def outcome(read):
    mistakes = Mistakes()
    rows = [
        (line, *(pytest.approx(v) if isinstance(v, float) else v for v in row))
        for table in read(mistakes)
        for line, *row in zip(table.lines, *(table[c.name] for c in COLUMNS), strict=True)
    ]
    try:
        mistakes.raise_any()
    except InputError as error:
        return rows, str(error)
    return rows, None


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr(streams, "TOP_BYTES", 300)
    monkeypatch.setattr(streams, "CHUNK_BYTES", 300)


@pytest.mark.parametrize("seed", range(20))
def test_parts_are_the_whole(seed, tmp_path, monkeypatch, small_chunks):
    rng, plain_part, quick = random.Random(seed), arrow.plain_part, []
    monkeypatch.setattr(arrow, "plain_part", lambda *a: quick.append(plain_part(*a)) or quick[-1])
    (separator, mark), time = rng.choice([",.", ";,", "\t."]), TIMES[seed % len(TIMES)]
    rows = [
        f"r{n % 7}|{time(n)}|{rng.randrange(10**10)}{mark}25|{n}|{rng.choice(['', 'NaN', n])}"
        for n in range(400)
    ]
    for row in ODD_ROWS:
        rows.insert(rng.randrange(20, 400), row.format(time=time(0), mark=mark))
    text = rng.choice(["\n", "\r\n"]).join([ODD_ROWS[2], *rows]).replace("|", separator)
    path = tmp_path / "loads.csv"
    path.write_bytes(text.encode())
    whole = outcome(lambda mistakes: [read_table(path, COLUMNS, mistakes)])
    assert outcome(lambda m: table_parts(streams.streamed_sheets(path), COLUMNS, m)) == whole
    assert 0.6 < sum(map(bool, quick)) / len(quick) < 1


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda content: gzip.compress(content)[:-20], "loads.csv: the archive is damaged"),
        (lambda content: content + b"Z\xfcrich,1\n", "loads.csv:502: this is not UTF-8"),
        (lambda content: content + b'"r1,1\nr2,1\n', "loads.csv:502: a quote is not closed"),
    ],
)
def test_a_fault_far_down_is_found(spoil, message, tmp_path, small_chunks):
    path = tmp_path / "loads.csv"
    path.write_bytes(spoil(b"router,load\n" + b"".join(b"r%d,1\n" % n for n in range(500))))
    with pytest.raises(InputError, match=message):
        list(table_parts(streams.streamed_sheets(path), COLUMNS, Mistakes()))
