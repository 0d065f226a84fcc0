"""`results.mse`, against figures worked out from the results with xarray alone."""

import io
import subprocess
import sys
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib import pyplot
from matplotlib.figure import Figure

import mse

STORED = Path(__file__).parents[1] / "fixtures" / "format-1" / "results"
ODD = "_<b>$x_{$"
PLOTS = ["trajectories", "tradeoff", "kobe"]


@pytest.fixture(scope="module")
def results():
    with mse.load(STORED) as stored:
        return stored.load()


@pytest.fixture(scope="module")
def stocks(study_of, mixed):
    strategies = {"open": ["constant-effort"], "shut": ["no-fishing"]}
    return mse.run(study_of(mixed(), strategies), jobs=1)


@pytest.fixture
def ax():
    return Figure().add_subplot()


def drawn(ax, name):
    (line,) = [line for line in ax.lines if line.get_label() == name]
    return line


def test_opening_results_is_enough_to_have_the_accessor():
    code = f"import mse; print(type(mse.load({str(STORED)!r}).mse).__name__)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout.strip() == mse.ResultsAccessor.__name__


def test_tables_are_those_of_the_functions(results):
    pd.testing.assert_frame_equal(
        results.mse.metrics(pooled=True), mse.metrics(results, pooled=True)
    )
    pd.testing.assert_frame_equal(
        results.mse.differences("closed"), mse.differences(results, "closed")
    )


@pytest.mark.parametrize(
    "selection",
    [
        {"strategy": "closed"},
        {"strategy": ["closed", "open"]},
        {"operating_model": "severe"},
        {"operating_model": "usual", "strategy": "closed", "stock": "redleg"},
    ],
)
def test_a_selection_keeps_its_scores_and_can_be_plotted(results, selection, ax):
    part = results.sel(selection)
    found = part.mse.metrics()
    whole = found[found.columns[:4]].merge(results.mse.metrics())
    pd.testing.assert_frame_equal(found, whole)
    assert all(getattr(part.mse.plot, name)(ax=ax) is ax for name in PLOTS)
    assert repr(part.mse)


def test_scores_follow_a_change_to_the_results(results):
    changed = results.copy()
    before = changed.mse.metrics().query("metric == 'mean_catch'").value
    changed["catch"] = changed.catch.copy(data=2 * changed.catch.values)
    np.testing.assert_allclose(
        changed.mse.metrics().query("metric == 'mean_catch'").value, 2 * before
    )


def test_trajectories_are_medians_of_the_chosen_futures(results, ax):
    results.mse.plot.trajectories(
        operating_model="severe", strategies="closed", against="open", ax=ax
    )
    status = (results.biomass / results.b_target).sel(operating_model="severe", stock="redleg")
    for name in ("closed", "open"):
        years, values = drawn(ax, name).get_data()
        expected = status.sel(strategy=name, year=years).median("replicate")
        np.testing.assert_allclose(values, expected, rtol=1e-6)
    outer = ax.collections[0].get_paths()[0].vertices
    ends = status.sel(strategy="closed", year=years[-1]).quantile([0.05, 0.95])
    np.testing.assert_allclose(np.unique(outer[outer[:, 0] == years[-1], 1]), ends, rtol=1e-6)


@pytest.mark.parametrize("quantity", ["b_over_bmsy", "f_over_target", "tae", "profit", "rain"])
def test_any_yearly_quantity_has_a_trajectory(results, quantity, ax):
    run = results.sel(operating_model="usual", strategy="open", year=2024)
    run["b_over_bmsy"] = run.biomass / run.b_msy
    run["f_over_target"] = run.fishing_mortality / run.f_target
    line = drawn(results.mse.plot.trajectories(quantity, ax=ax), "open")
    assert dict(line.get_xydata())[2024] == pytest.approx(float(run[quantity].median()), rel=1e-6)


def test_futures_are_pooled_by_weight(results, ax):
    weighted = results.assign(weight=("operating_model", [1.0, 3.0]))
    years, values = drawn(weighted.mse.plot.trajectories("catch", ax=ax), "open").get_data()
    catch = results.catch.sel(strategy="open", stock="redleg", year=years).values
    np.testing.assert_allclose(values, np.median([*catch[0, :4], *catch[1]], axis=0), rtol=1e-6)


def test_tradeoff_and_kobe_stand_where_the_results_say(results, ax):
    run = results.sel(operating_model="usual", strategy="closed", year=slice(2022, None))
    results.mse.plot.tradeoff("mean_effort", "mean_catch", strategies=["closed"], ax=ax)
    point = ax.containers[0].lines[0].get_xydata()[0]
    np.testing.assert_allclose(point, [run.effort.mean(), run.catch.mean()], rtol=1e-5)
    results.mse.plot.kobe(year=2023, ax=ax)
    year = run.sel(year=2023)
    medians = (
        (year.biomass / year.b_msy).median(),
        (year.fishing_mortality / year.f_target).median(),
    )
    np.testing.assert_allclose(drawn(ax, "closed").get_xydata()[0], medians, rtol=1e-6)


def test_of_several_stocks_the_one_most_at_risk_is_drawn_and_named(stocks, ax):
    assert stocks.mse.plot.trajectories(ax=ax).get_title() == "slow/north"
    effort = stocks.mse.plot.trajectories("effort", ax=Figure().add_subplot())
    assert drawn(effort, "open").get_ydata()[-1] == pytest.approx(1000 + 500)
    one = stocks.sel(stock="x/south").mse.plot.trajectories("biomass", ax=Figure().add_subplot())
    expected = stocks.biomass.sel(stock="x/south", strategy="shut").isel(year=-1).median()
    assert drawn(one, "shut").get_ydata()[-1] == pytest.approx(expected)


def test_a_strategy_keeps_its_colour_in_a_selection(results):
    plots = results.mse.plot, results.sel(strategy=["closed", "open"]).mse.plot
    first, second = (drawn(plot.kobe(ax=Figure().add_subplot()), "closed") for plot in plots)
    assert first.get_color() == second.get_color()


@pytest.mark.parametrize("name", PLOTS)
def test_with_no_axes_a_plot_makes_a_figure_and_changes_no_setting(results, name):
    pyplot.switch_backend("agg")
    settings = dict(mpl.rcParams)
    ax = getattr(results.assign_coords(strategy=["open", ODD]).mse.plot, name)()
    assert pyplot.gcf() is ax.figure and dict(mpl.rcParams) == settings
    assert [text.get_text().strip() for text in ax.get_legend().get_texts()] == ["open", ODD]
    ax.figure.savefig(io.BytesIO(), dpi=30)  # fails if the name is read as mathematics
    pyplot.close(ax.figure)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: r.mse.plot.trajectories("cach"), "Did you mean 'catch'"),
        (lambda r: r.mse.plot.trajectories("quota"), "no values"),
        (lambda r: r.mse.plot.trajectories(strategies=["open", "closd"]), "Did you mean 'closed'"),
        (lambda r: r.mse.plot.trajectories(strategies=[]), "none is named"),
        (lambda r: r.mse.plot.tradeoff(stock="tiger"), "Use one of: redleg"),
        (lambda r: r.mse.plot.tradeoff("risk"), "no metric 'risk'"),
        (lambda r: r.mse.plot.kobe(operating_model="sever"), "Did you mean 'severe'"),
        (lambda r: r.mse.plot.kobe(year=2100), "to 2025"),
        (lambda r: r.mse.plot.kobe(ax=Figure().subplots(2)), "one matplotlib Axes"),
        (lambda r: r.sel(strategy="closed").mse.differences(), "no strategy 'open'"),
        (lambda r: r.sel(operating_model="severe").mse.metrics(pooled=True), "reference set"),
        (lambda r: r.sel(year=2023).mse.metrics(), "projection years"),
        (lambda r: xr.Dataset().mse.metrics(), "not a study's results"),
    ],
)
def test_a_bad_choice_is_named_with_its_cure_and_leaves_no_figure(results, call, message):
    before = pyplot.get_fignums()
    with pytest.raises(mse.InputError, match=message):
        call(results)
    assert pyplot.get_fignums() == before


def test_the_summary_gives_the_scores_with_users_text_escaped(results):
    named = results.assign_coords(strategy=["open", ODD], operating_model=[ODD, "severe"])
    html = named.assign_attrs(title=ODD, failures=ODD).mse._repr_html_()
    assert "<b>" not in html and html.count("&lt;b&gt;") == 4
    catch = results.catch.sel(operating_model="usual", strategy="open", year=slice(2022, None))
    assert f"{float(catch.mean()):.0f} ±" in html and "not forecasts" in repr(results.mse)
