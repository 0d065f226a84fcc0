"""The three sentences, on studies whose answer is known."""

import mse
from mse.reporting.answer import Answer
from mse.reporting.brief import brief_page
from mse.reporting.labels import Labels
from tests.constructed import constructed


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


def test_a_gain_that_a_robustness_test_reverses_says_so():
    keys = constructed(base={"catches": [100, 120, 100]}, focus=["B"])
    odd = keys["operating_models"]["one"] | {"catches": [100, 70, 100], "set": "robustness"}
    keys["operating_models"]["odd"] = odd
    said = "The change in catch under “B” is reversed in the harder version “Odd”."
    assert said in Answer(mse.run(keys, jobs=1)).hinges()


def test_a_loss_in_poor_years_is_told_only_where_the_mean_hides_it(study):
    some = {
        "rules": [
            "constant-effort",
            {"rule": "random-closure", "probability": 0.3, "seasons": ["Q2", "Q3"]},
        ]
    }
    strategies = {"all": days(1), "some": some, "half": days(0.5)}
    found = answer(study, strategies, focus=["some", "half"])
    (said,) = [text for text in found.hinges() if text.startswith("A poor year")]
    assert "“Some”" in said and "“Half”" not in said


def test_a_stock_that_is_not_the_worst_is_named_when_it_is_pushed_over_the_limit():
    rates = {"weak": (0.1, 4e-3), "next": (0.1, 4e-4), "safe": (0.9, 1e-4)}
    stated = {n: {"r": r, "K": 1000, "catchability": {"trawl": q}} for n, (r, q) in rates.items()}
    model = {"model": "biomass", "stated": stated, "past": {"first": 2011, "last": 2020}}
    model["fleets"] = {"trawl": {"effort": 100}}
    keys = {"operating_models": {"m": model}, "strategies": {"now": days(0.2), "more": days(6)}}
    found = Answer(mse.run(keys, replicates=40, years=20, jobs=1))
    (said,) = [text for text in found.hinges() if "also takes" in text]
    assert (
        said.startswith("“More” also takes Next over the risk limit") and "more stock" not in said
    )
