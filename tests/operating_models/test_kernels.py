"""The cache of compiled kernels."""

import importlib
import os
import sys
import time

import pytest

from operating_models import kernels

CALLER = """
import equations
from operating_models.kernels import compiled

@compiled()
def kernel(x, stock):
    return equations.grow(x) + stock.first
"""
EQUATIONS = """
from typing import NamedTuple
from numba.extending import register_jitable
from rates import RATE

class Stock(NamedTuple):
    {}: float
    {}: float

@register_jitable
def grow(x):
    return x {} RATE
"""


@pytest.fixture
def call(tmp_path, monkeypatch):
    """Write three modules, import them afresh, and give the kernel's value and its cache hits."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (source := tmp_path / "source").mkdir()
    monkeypatch.syspath_prepend(source)

    def call(rate=2, sign="*", fields=("first", "second")):
        equations = EQUATIONS.format(*fields, sign)
        for name, text in (
            ("rates", f"RATE = {rate}"),
            ("equations", equations),
            ("caller", CALLER),
        ):
            (source / f"{name}.py").write_text(text)
            monkeypatch.delitem(sys.modules, name, raising=False)
        importlib.invalidate_caches()
        caller = importlib.import_module("caller")
        value = caller.kernel(10.0, caller.equations.Stock(100.0, 200.0))
        assert len(list(source.rglob("*"))) == 3  # nothing is left beside the source
        return value, caller.kernel.stats.cache_hits.total()

    return call


def test_an_edit_anywhere_below_a_kernel_is_noticed(call):
    assert call() == (120, 0)
    assert call() == (120, 1)
    assert call(sign="+") == (112, 0)
    assert call(rate=3) == (130, 0)
    assert call(fields=("second", "first")) == (220, 0)
    assert call() == (120, 1)


def test_old_entries_are_cleared_away(call, monkeypatch):
    monkeypatch.setattr(kernels, "VERSIONS_KEPT", 2)
    kernels.cache_folder().mkdir(parents=True)
    (unused := kernels.cache_folder() / "gone-a-b.kernel").touch()
    os.utime(unused, (0, time.time() - (kernels.DAYS_KEPT + 1) * 86_400))
    for rate in (1, 2, 3):
        call(rate)
    assert len(list(kernels.cache_folder().iterdir())) == 2 and not unused.exists()
    assert call(3)[1] == 1


def test_a_damaged_or_unwritable_cache_only_costs_time(call, tmp_path, monkeypatch):
    call()
    (entry,) = kernels.cache_folder().iterdir()
    entry.write_bytes(entry.read_bytes().replace(b"kernel", b"colonl"))
    assert call() == (120, 0)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(entry / "under a file"))
    assert call() == (120, 0)
