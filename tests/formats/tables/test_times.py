import pytest

from igptune.formats.tables.times import duration


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("300", 300), ("5m", 300), (" 5 min", 300), ("1h30m", 5400), ("1.5h", 5400), ("2w", 1209600)],
)
def test_durations(text, seconds):
    assert duration(text) == seconds


@pytest.mark.parametrize("text", ["", "m", "5ms", "1h30", "-5m", "5M", "1e3", "nan"])
def test_what_is_no_duration(text):
    assert duration(text) is None
