import pytest

from road.base.classes import match_class


@pytest.mark.parametrize(
    ("label", "known", "expected"),
    [
        ("ER-", ["ER+", "rest"], None),
        ("ER", ["ER+", "rest"], None),
        ("er -", ["ER+", "ER-"], "ER-"),
        ("ER\N{MINUS SIGN}", ["ER+", "ER-"], "ER-"),
        ("CD4- T", ["CD4+ T", "B"], None),
        ("HER2+", ["HER2++", "HER2+++"], None),
        ("<50", [">50", "rest"], None),
        ("Non responder", ["non-responder", "responder"], "non-responder"),
        ("b_cell", ["B cell", "T cell"], "B cell"),
        ("1.0", ["0", "1"], "1"),
        ("1.5", ["15", "20"], None),
        ("-1", ["1", "0"], None),
        ("Aa", ["AA", "Aa", "aa"], "Aa"),
        ("aA", ["AA", "Aa", "aa"], None),
    ],
)
def test_spelling_is_forgiven_and_signs_are_not(label, known, expected):
    assert match_class(label, known) == expected
