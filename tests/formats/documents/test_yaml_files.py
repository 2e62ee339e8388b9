import pytest

from igptune.errors import InputError
from igptune.formats.documents.yaml_files import parse_yaml


def test_text_stays_text():
    record = parse_yaml("NO: on\n007: 0123\nport: 22\nkeys: true\nv: 1.10\nnone:\nq: '5'", "f")
    assert record == {
        "NO": "on",
        "007": "0123",
        "port": 22,
        "keys": True,
        "v": "1.10",
        "none": None,
        "q": "5",
    }
    assert record.line_of("port") == 3


def test_aliases_and_merges():
    record = parse_yaml("base: &b {x: 1, y: 2}\nr1:\n  <<: *b\n  y: 3\n", "f")
    assert record["r1"] == {"x": 1, "y": 3}


def test_tags_run_nothing():
    assert parse_yaml("a: !!python/object/apply:os.getcwd []", "f") == {"a": []}


SWELLING = "k0: &k0 x\n" + "".join(
    f"k{n + 1}: &k{n + 1} [{', '.join([f'*k{n}'] * 9)}]\n" for n in range(12)
)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SWELLING, "limit of 500,000 values"),
        ("a: " + "[" * 60 + "]" * 60, "nested deeper"),
        ("a: &a [*a]", "no anchor"),
        ("a: 1\na: 2", "f:2: 'a' is given twice"),
        ("a: 1\n---\nb: 2", "second YAML document"),
        ("- a", "key: value"),
        ("a: 1\npassword: 'hunter2\n", "not valid YAML"),
    ],
    ids=lambda text: text[:20],
)
def test_refusal(text, message):
    with pytest.raises(InputError, match=message) as caught:
        parse_yaml(text, "f")
    assert "hunter2" not in str(caught.value)
