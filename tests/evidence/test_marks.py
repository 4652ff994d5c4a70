import re
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firsthand.evidence.marks import has_link, unmarked, without_links
from firsthand.runtime.answers import defused


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Bees dance [3][4], and sing.[1, 2]", "Bees dance, and sing."),
        ("蜜蜂【３】跳舞［1-3］。 نحل[٣] [Source 2] [^1]", "蜜蜂跳舞。 نحل"),
        ("From 12[3]5 hives", "From 12 5 hives"),
        ("Nested [[1]2] and [\x003] and [2024] [sic]", "Nested [ 2] and and [2024] [sic]"),
    ],
)
def test_footnote_marks_go_and_other_brackets_stay(text, expected):
    assert unmarked(text) == expected


@pytest.mark.parametrize(
    "link",
    [
        "https://a.example/x",
        "HTTP://10.0.0.1",
        "www.a.example",
        "a.example/pay",
        "mailto:a@b.c",
        "203.0.113.7/pay",
    ],
)
def test_a_link_is_removed_with_or_without_its_scheme(link):
    assert without_links(f"See {link} now, 或访问{link}了解") == "See … now, 或访问…了解"


def test_names_and_units_are_not_links():
    assert not has_link("Booking.com runs Node.js/Deno and/or ASP.NET/C# 24/7 at 3.5km/h. Awww.")
    assert not has_link("The network is 10.0.0.0/8.")


@given(st.text() | st.lists(st.sampled_from([*"[]1, \x1b【】.:/w", "www", "a.bc"])).map("".join))
def test_no_text_keeps_a_mark_a_link_or_a_control_character(text):
    result = defused(without_links(unmarked(text)))
    assert not re.search(r"[\[【]\d+[\]】]", result)
    assert "://" not in result
    assert all(unicodedata.category(character) != "Cc" for character in result)
