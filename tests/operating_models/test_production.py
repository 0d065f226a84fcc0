import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq, minimize_scalar

from operating_models import production as p


@pytest.mark.parametrize("form", p.FORMS.values())
@pytest.mark.parametrize("plim", [0.0, 0.2])
@given(r=st.floats(0.1, 0.9), K=st.floats(1, 1e6), shape=st.sampled_from([0.6, 1.5, 3.0]))
def test_reference_points_are_the_peak_of_the_equilibrium_yield(form, plim, r, K, shape):
    r, K = p.from_schaefer(form, r, K)
    unfished = p.unfished_biomass(form, r, K)

    def steady_catch(share):
        B = share * unfished
        return brentq(lambda C: p.next_biomass(form, B, C, r, K, shape, plim) - B, 0, 9 * B)

    peak = minimize_scalar(lambda s: -steady_catch(s), bounds=(0.05, 0.95), method="bounded")
    assert p.next_biomass(form, unfished, 0, r, K, shape, plim) == pytest.approx(unfished)
    assert p.bmsy(form, r, K, shape) == pytest.approx(peak.x * unfished, rel=1e-3)
    assert p.msy(form, r, K, shape) == pytest.approx(-peak.fun, rel=1e-6)


@pytest.mark.parametrize("form", [p.ANNUAL, p.STOCK_RECRUIT])
def test_conversion_keeps_schaefers_reference_points(form):
    r, K = np.array([0.2, 1.5]), np.array([[100.0], [900.0]])
    assert p.msy(form, *p.from_schaefer(form, r, K)) == pytest.approx(r * K / 4)
    assert p.bmsy(form, *p.from_schaefer(form, r, K)) == pytest.approx(K / 2 + 0 * r)


def test_pella_tomlinson_contains_schaefer_and_fox():
    state = np.array([50.0, 400.0, 1200.0]), 20, 0.4, 1000
    for form, shape in ((p.SCHAEFER, 2), (p.FOX, 1 + 1e-7)):
        general = p.next_biomass(p.PELLA_TOMLINSON, *state, shape)
        assert general == pytest.approx(p.next_biomass(form, *state))


def test_plim_scales_production_only_below_it():
    found = p.next_biomass(p.SCHAEFER, np.array([100.0, 300.0]), 10, 0.5, 1000, plim=0.25)
    assert found == pytest.approx([90 + 45 * 0.4, 290 + 105])
