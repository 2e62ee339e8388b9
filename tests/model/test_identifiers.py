import re

from hypothesis import given
from hypothesis import strategies as st

from igptune.model.identifiers import identifiers


def test_legal_names_stay_and_others_stay_recognizable():
    assert identifiers(["NO", "007", "r1.ams", "Zürich", "London, UK", "Łódź", "../x"]) == {
        "NO": "NO",
        "007": "007",
        "r1.ams": "r1.ams",
        "Zürich": "Zurich",
        "London, UK": "London-UK",
        "Łódź": "Lodz",
        "../x": "x",
    }
    assert identifiers(["Zürich", "Zurich"])["Zurich"] == "Zurich"


@given(st.lists(st.text("aAä -._/東", max_size=9) | st.text(), unique=True), st.integers(6, 20))
def test_identifiers_are_legal_distinct_and_independent_of_order(names, length):
    made = identifiers(names, length)
    assert len({word.lower() for word in made.values()}) == len(names)
    for word in made.values():
        assert re.fullmatch(r"[A-Za-z0-9][\w.-]*", word, re.ASCII)
        assert len(word) <= length
    assert identifiers(reversed(names), length) == made
