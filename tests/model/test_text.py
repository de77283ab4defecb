"""Text with formulas."""

import pytest
import sympy as sp

from symstab.model.text import Assertion, Text, joined, say

a, b, c = sp.symbols("a b c")


@pytest.mark.parametrize(
    ("items", "expected"), [([], ""), ([a], "a"), ([a, b], "a and b"), ([a, (b, c), "d"], "a, (b, c) and d")]
)
def test_a_list_is_written_as_one(items, expected):
    assert str(say("{}", items)) == expected


def test_words_in_a_slot_are_not_a_template():
    assert str(say("{{{}}} {}", "{0}", a)) == "{{0}} a"


def test_a_zero_fills_its_slot():
    assert say("{}{}{}{}", sp.S.Zero, 0, "", None).parts == (0, 0)


def test_a_text_inside_another_keeps_what_it_asserts():
    shown, tacit = Assertion(a > 0, (a > 1,)), Assertion(b > 0, (b > 1,))
    inner = say("since {}", shown, tacit=(tacit,), solver=True)
    for outer in (say("So, {}.", inner), say("So, {}.", [inner]), joined([say("So,"), Text(), inner + "."])):
        assert str(outer) == "So, since a > 0."
        assert [found.given for found in outer.assertions()] == [(a > 1,), (b > 1,)]
        assert outer.solver
