"""The parts that the pages of fitted models share."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from mse.assessments.result import COLUMNS, summary_group
from mse.reporting import fitted, marks, style
from mse.reporting.page import Page

YEARS = np.arange(2001, 2007)


@pytest.fixture
def figures(monkeypatch):
    kept = []
    monkeypatch.setattr(Page, "figure", lambda _, figure, caption: kept.append(figure))
    return kept


def test_a_new_assessment_gets_its_warnings_estimates_and_settings():
    rows = pd.DataFrame([("<tiger>", "q", 0.25, 0.125, 0.5)], columns=COLUMNS)
    result = xr.DataTree.from_dict({"summary": summary_group(rows)})
    result.attrs = {"interval": 0.8, "warnings": "One <doubt>\nAnother", "settings": "form: leslie"}

    def estimates(page, result):
        fitted.add_estimates(page, result, "Estimates.", {"q": "Catchability"})

    page = fitted.fitted_page(result, "Depletion", "", estimates)
    assert [block["kind"] for block in page.blocks] == ["notice", "notice", "table", "listing"]
    assert page.blocks[2]["header"] == ["Quantity", "Estimate", "Lower 80%", "Upper 80%"]
    assert page.blocks[2]["rows"] == [["Catchability", "0.250", "0.125", "0.500"]]
    assert all(text in page.html() for text in ("&lt;doubt&gt;", "&lt;tiger&gt;", "form: leslie"))


def test_a_fitted_line_breaks_where_a_series_has_no_data(figures):
    columns = {"observed": [1.0, 2, 4], "fitted": [1.0, 3, 4], "residual": np.log([1, 2 / 3, 1])}
    fit = xr.Dataset({k: ("year", v) for k, v in columns.items()}, {"year": [2001, 2002, 2004]})
    fitted.add_index_fits(Page(""), {"Quarter 2": fit, "Quarter 3": fit.isel(year=[0])}, "Index")
    np.testing.assert_array_equal(figures[0].axes[0].lines[0].get_ydata(), [1, 3, np.nan, 4])
    assert [panel.get_title("left") for panel in figures[0].axes[::2]] == ["Quarter 2", "Quarter 3"]


def test_each_peel_is_marked_at_its_last_year_and_a_failed_one_is_named(figures):
    peels = np.where(np.arange(6) < 6 - np.arange(3)[:, None], 1.0, np.nan)
    fitted.add_peels(Page(""), YEARS, {"": peels}, "Biomass", failed=[2])
    ends = {p.get_label(): p.get_xdata()[p.get_markevery()[0]] for p in figures[0].axes[0].lines}
    assert ends == {"All data": 2006, "To 2005": 2005, "To 2004 (failed)": 2004}


def test_an_axis_from_zero_shows_no_negative_values_and_all_of_a_later_panel():
    _, (first, second) = style.panels(2, sharey=True)
    for panel, value in ((first, 0), (second, 50)):
        panel.plot(YEARS, np.full(6, value))
        marks.by_year(panel)
        low, high = first.get_ylim()
        assert low == 0 and high > value
