"""An assessment file's base case and sensitivity runs, all checked before any is fitted."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from mse.assessments.biomass.adjustments import adjust_catch
from mse.assessments.biomass.data import Series, read_series
from mse.assessments.biomass.settings import Assessment
from mse.errors import InputError
from mse.io.account import only_new_files
from mse.io.documents import Document

Kind = TypeVar("Kind", bound=Assessment)


@dataclass(frozen=True)
class Cases:
    """The base case's data, and each sensitivity run's settings and data by its name."""

    series: Series
    sensitivity: dict[str, tuple[Any, Series]]


def _merged(base: Any, changes: Any) -> Any:
    """Blocks are merged key by key, except that a prior is replaced whole."""
    if not isinstance(base, dict) or not isinstance(changes, dict) or "distribution" in changes:
        return changes
    return base | {key: _merged(base.get(key), value) for key, value in changes.items()}


def _scale(data: dict[str, Any]) -> Any:
    return data.get("parameters") == "own" and data.get("form")


def _scale_free(priors: Any) -> dict[str, Any]:
    return {key: prior for key, prior in dict(priors).items() if key not in ("r", "K")}


def _variant(document: Document, name: str, changes: dict[str, Any]) -> Document:
    at = ("sensitivity", name)
    for key in {"method", "sensitivity"} & set(changes):
        cure = "Put it in an assessment file of its own."
        raise document.error((*at, key), f"a sensitivity run cannot change '{key}'", cure)
    moved = {place[2:]: line for place, line in document.lines.items() if place[:2] == at}
    base = document.data
    if _scale(base | changes) != _scale(base):  # a prior of r or K would mean something else
        base = base | {"priors": _scale_free(base.get("priors", {}))}
        if own := base.get("stock_priors"):
            base["stock_priors"] = {stock: _scale_free(priors) for stock, priors in own.items()}
    data = _merged(base, changes) | {"sensitivity": {}}
    return Document(data, document.path, {**document.lines, **moved})


def prepare_cases(
    document: Document,
    kind: type[Kind],
    check: Callable[[Kind, Series, Document], None] | None = None,
    use_index: Callable[[Kind], bool] = lambda settings: True,
) -> tuple[Kind, Cases]:
    def prepare(case: Document) -> tuple[Kind, Series]:
        settings = case.validate(kind)
        with settings.directions().all_followed() as told:
            series = read_series(settings, case, use_index(settings), told)
            series = adjust_catch(series, settings, case, told)
        if check:
            check(settings, series, case)
        return settings, series

    settings, series = prepare(document)
    runs, errors = {}, []
    for name, changes in settings.sensitivity.items():
        try:
            with only_new_files():
                runs[name] = prepare(_variant(document, name, changes))
        except InputError as error:
            errors.append(InputError(f"In the sensitivity run '{name}': {error}"))
    if errors:
        raise InputError.joined(errors)
    return settings, Cases(series, runs)
