import pytest

import mse
from mse.results.saved_study import saved_study

TEXT = """\
replicates: 2
years: 2
grid:
  base: {model: redleg, fleet: {moved_share: 0.25}}
  axes:
    creep:
      none:
      0.03: {weight: 0.5, description: Fast creep., fleet: {power_creep: 0.03}}
    climate:
      none: {weight: 3}
      severe: {climate: {effect: severe}}
operating_models:
  odd: {model: redleg, set: robustness}
strategies:
  steady: {rules: [constant-effort]}
"""
LAST = "creep=0.03, climate=severe"


@pytest.fixture
def written(tmp_path):
    def write(old="", new=""):
        (file := tmp_path / "crossed.yaml").write_text(TEXT.replace(old, new))
        return file

    return write


def test_levels_merge_into_the_base_and_weights_multiply(written):
    models = mse.Study(written()).operating_models
    assert [each.weight for each in models.values()] == [3, 1, 1.5, 0.5, 1]
    last = models[LAST]
    assert (last.model.fleet.moved_share, last.model.fleet.power_creep) == (0.25, 0.03)
    assert (last.model.climate.effect, last.description) == ("severe", "Fast creep.")
    assert last.grid_levels == {"creep": "0.03", "climate": "severe"}


def test_a_grid_is_saved_and_stored_with_its_levels(written, tmp_path):
    study = mse.Study(written())
    assert mse.Study(study.save(tmp_path / "again.yaml")) == study == mse.Study(study)
    results = mse.run(study, jobs=1)
    assert results.weight.values.tolist() == [3, 1, 1.5, 0.5, 0]
    assert saved_study(results).operating_models[LAST].grid_levels["climate"] == "severe"


def test_a_copy_can_change_the_grid_or_its_models(written):
    study = mse.Study(written())
    for path in ("grid.base.fleet.moved_share", "operating_models.*.fleet.moved_share"):
        models = study.replace({path: 1}).operating_models
        assert list(models) == list(study.operating_models)
        assert models[LAST].model.fleet.moved_share == 1
    base = mse.models.Redleg(fleet={"moved_share": 0.25})
    assert study.replace(grid=mse.Grid(base=base, axes=study.grid.axes)) == study


def test_check_shows_what_a_grid_expands_to(written):
    shown = mse.check(written())
    assert "creep: none 66.7%, 0.03 33.3%" in shown
    assert f"8.33%  {LAST}" in shown


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("power_creep", "power_crep", r"line 8 \(grid.axes.creep.0.03.fleet.power_crep\)"),
        ("moved_share: 0.25", "moved_share: 7", r"line 4 \(grid.base.fleet.moved_share\)"),
        ("{weight: 3}", "{fleet: {power_creep: 0}}", "'creep' and 'climate' both set 'fleet.pow"),
        ("{weight: 3}", "{weight: 0}", r"line 10 \(grid.axes.climate.none.weight\)"),
        ("{weight: 3}", "{set: robustness}", "makes reference models"),
        ("{weight: 3}", "0.5", "0.5 is not a block"),
        ("base: {model: redleg, ", "base: {", "'model' is missing"),
        ("odd:", f"'{LAST}':", "the grid has a model of this name"),
    ],
)
def test_a_fault_is_reported_once_where_it_was_written(written, old, new, said):
    with pytest.raises(mse.InputError, match=said) as raised:
        mse.Study(written(old, new))
    assert len(str(raised.value).splitlines()) == 1
