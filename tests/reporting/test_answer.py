"""The three sentences, on studies whose answer is known."""

import mse
from mse.reporting.answer import Answer
from mse.reporting.brief import brief_page
from mse.reporting.labels import Labels


def days(share, **keys):
    return {"rules": [{"rule": "constant-effort", "multiplier": share}], **keys}


def answer(study, strategies, **keys):
    return Answer(mse.run(study(strategies, replicates=100, years=4, **keys), jobs=1))


def test_strategies_that_are_the_same_show_no_clear_difference(study):
    found = answer(study, {"one": days(1), "two": days(1), "three": days(1)})
    assert "no clear difference in catch or risk" in found.sentences[1]


def test_a_yardstick_is_never_picked_and_labels_stand_for_names(study):
    strategies = {"as-today": days(0.2), "more": days(0.4), "most": days(0.8, yardstick=True)}
    labels = {"more": "Twice the days", "mean_catch": "Landings"}
    found = answer(study, strategies | {"less": days(0.1)}, labels=labels, risk_limit=0.5)
    assert found.sentences[0].startswith("“As today” catches")
    assert found.sentences[1].startswith("“Twice the days” has the highest average catch")
    assert "Most" not in " ".join(found.sentences)
    assert found.card.metrics["mean_catch"].label == "Landings"
    assert "as-today" not in brief_page(found).html()
    assert mse.metrics(found.results).strategy[0] == "As today"


def test_names_become_words_only_where_they_are_code():
    names = ["close-first-season", "blue_endeavour/groote", "2007-2021", "F=0.3", "mey rule"]
    words = ["Close first season", "Blue endeavour, Groote", "2007-2021", "F=0.3", "mey rule"]
    assert list(map(Labels({}), names)) == words
