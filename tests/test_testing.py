"""Each check passes a sound part, and catches one that breaks each thing that it holds to."""

import itertools

import numpy as np
import pytest

import mse

PROTOCOL, COMMON, CHUNKS = "the protocol", "common random numbers", "independence of chunks"
DRAW = "streams.normal(name, PAST + years)"
SHAPE = "size=(len(streams), PAST + years)"
GROWTH = " * self.growth[:, t]"
LUCK = "luck = flow, growth,"


def test_the_template_passes_and_runs(tmp_path):
    study = mse.init("my-model", tmp_path)
    mse.testing.check_operating_model(f"{tmp_path / 'my_model.py'}:MyModel", flow_effect=0.3)
    found = mse.run(study, replicates=3, years=3, jobs=1)
    assert np.isfinite(mse.metrics(found).query("metric == 'risk_mean'").value).all()
    with pytest.raises(mse.InputError, match="already there"):
        mse.init("my-model", tmp_path)


def test_a_built_in_model_and_rule_pass():
    mse.testing.check_operating_model("redleg", years=3, climate={"effect": "severe"})
    mse.testing.check_rule("random-closure", probability=0.5, years=3)


@pytest.mark.parametrize(
    ("changes", "broken", "words"),
    [
        (("def outcome", "def result"), PROTOCOL, "no method outcome"),
        ((GROWTH, " * np.nan"), PROTOCOL, "advance"),
        (("return self  #", "self.file = (n for n in ()); return self  #"), PROTOCOL, "worker"),
        ((DRAW, f"np.random.default_rng().normal({SHAPE})"), COMMON, "made again"),
        ((GROWTH, f"{GROWTH}; self.growth[:, t] = 1"), COMMON, "strateg"),
        (
            (DRAW, "type(streams)(0, streams.replicates).normal(name, PAST + years)"),
            COMMON,
            "another seed",
        ),
        (
            (
                *(LUCK, "luck = flow, streams,"),
                *("flow, growth, error\n", "flow, list(growth.generators('g')), error\n"),
                *(
                    GROWTH,
                    " * [g.lognormal(0, 0.1) if e else 1 for g, e in zip(self.growth, effort)]",
                ),
            ),
            COMMON,
            "depend on the strategy",
        ),
        ((DRAW, f"np.random.default_rng(streams.seed).normal({SHAPE})"), CHUNKS, "'flow'"),
        ((LUCK, "luck = flow, growth / growth.mean(axis=0),"), CHUNKS, "biomass'"),
    ],
)
def test_a_broken_model_is_caught(own_model, changes, broken, words):
    with pytest.raises(AssertionError, match=f"breaks {broken}: .*{words}"):
        mse.testing.check_operating_model(own_model(*changes), years=4)


def scaling(factor):
    def rule(situation, advice):
        advice.tae[:, 0] *= factor(situation)
        return advice

    return rule


def flow(situation):
    return situation.drivers["flow"] / 800


@pytest.mark.parametrize(
    ("factor", "broken"),
    [
        (lambda s: flow(s) * s.chance, None),
        (lambda s: -1, PROTOCOL),
        (lambda s: s.drivers["tide"], PROTOCOL),
        (lambda s: np.random.default_rng().random(len(s.chance)), COMMON),
        (lambda s, calls=itertools.count(1): 1 / next(calls), COMMON),  # noqa: B008
        (lambda s: flow(s).mean(), CHUNKS),
        (lambda s: np.random.default_rng(s.year).random(len(s.chance)), CHUNKS),
    ],
)
def test_a_rule_is_caught_only_if_it_is_broken(own_model, factor, broken):
    keys = {"operating_model": own_model(), "assessment": "none", "years": 3}
    if broken is None:
        assert mse.testing.check_rule(scaling(factor), **keys) is None
    else:
        with pytest.raises(mse.InputError, match=f"breaks {broken}"):
            mse.testing.check_rule(scaling(factor), **keys)
