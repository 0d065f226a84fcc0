"""A control that has no effect on the models chosen says so beside the answer."""

import pytest

from mse.workshop.views import answer


def said(comparison):
    return str(answer.answer(comparison, comparison.group.card.stocks[0]))


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ({"tae-cap": True}, "no other rule changes the TAE"),
        ({"indicator": True}, "no rule watches the climate"),
        ({"run-of-years": True, "operating_models": ["plain"]}, "to the climate has no effect"),
        ({"climate-closure": True, "operating_models": ["plain"]}, "as if at random"),
        ({"catch-limit": True, "catch-limit.stocks.redleg": "90000"}, "highest in the record"),
    ],
)
def test_an_idle_control_is_named(chair, typed, words):
    assert words in said(chair.run({"start": "steady"} | typed))


def test_controls_that_act_get_no_warning(chair):
    page = said(chair.run({"climate-closure": True, "run-of-years": True, "tae-cap": True}))
    assert 'class="warning"' not in page
