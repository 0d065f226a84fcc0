import os
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import mse

ROOT = Path(__file__).parents[1]
PACKAGES = ("mse", "operating_models", "harvest_rules", "scenarios")
PIP = [sys.executable, "-m", "pip", "-q", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]
LOWEST_MUST_RUN = (
    "--help",
    "run redleg-closure --replicates 2 --years 3 --jobs 2 --out study",
    "export study",
    "assess redleg",
    "assess red-endeavour --out fit",
    "report fit",
    "simulate-logbook --records 2000 --years 6 --out simulated",
    "standardise simulated/logbook.csv --formula 'catch ~ year + s(depth)'",
)


def files_in(folder):
    found = [path for package in PACKAGES for path in (folder / package).rglob("*")]
    return {p.relative_to(folder) for p in found if p.is_file() and "__pycache__" not in p.parts}


@pytest.fixture(scope="module", params=["wheel", pytest.param("git", marks=pytest.mark.slow)])
def installed(request, tmp_path_factory):
    """Runs `mse` from a read-only install with spaces in its path, outside the checkout."""
    base = tmp_path_factory.mktemp("install") / "my programs"
    source, site, work = base / "source", base / "site packages", base / "my work"
    for package in PACKAGES:
        shutil.copytree(
            ROOT / package, source / package, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, source)
    if request.param == "wheel":
        subprocess.run([*PIP, "wheel", *OFFLINE, "-w", base, source], check=True)
        what = next(base.glob("*.whl"))
    else:
        if not shutil.which("git"):
            pytest.skip("git is not installed")
        git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@test.invalid"]
        for step in (["init", "-q"], ["add", "."], ["commit", "-qm", "Test"]):
            subprocess.run([*git, *step], check=True)
        what = f"git+{source.as_uri()}"
    subprocess.run([*PIP, "install", *OFFLINE, "--no-compile", "--target", site, what], check=True)

    everything = [site, *site.rglob("*")]
    for path in everything:
        path.chmod(path.stat().st_mode & ~0o222)
    prefix = []
    if hasattr(os, "geteuid") and os.geteuid() == 0 and shutil.which("setpriv"):
        prefix = ["setpriv", "--bounding-set=-dac_override"]  # or root would write there anyway
    work.mkdir()
    environment = os.environ | {"PYTHONPATH": str(site), "XDG_CACHE_HOME": str(base / "cache")}
    environment.pop("NUMBA_CACHE_DIR", None)

    def python(*arguments):
        options = {"cwd": work, "env": environment, "capture_output": True, "errors": "replace"}
        done = subprocess.run([*prefix, sys.executable, *map(str, arguments)], **options)
        assert done.returncode == 0, done.stderr
        return done.stdout

    yield python, site, work
    for path in everything:
        path.chmod(path.stat().st_mode | 0o200)


def test_an_install_has_every_file_and_its_command_works(installed):
    python, site, work = installed
    assert files_in(site) == files_in(ROOT)
    assert str(site) in python("-c", "import mse; print(mse.__file__)")
    assert "redleg-closure" in python("-m", "mse", "list")
    python("-m", "mse", "init", "red-endeavour", "a copy")
    assert all(path.stat().st_mode & 0o200 for path in (work / "a copy").rglob("*"))


@pytest.mark.slow
def test_everything_shipped_runs_from_a_read_only_install(installed):
    python, site, work = installed
    commands = {
        "study": ["run", "--replicates", 4],
        "assessment": ["assess"],
        "standardisation": ["standardise"],
    }
    for name, kind, _ in mse.shipped().itertuples(index=False):
        python("-m", "mse", *commands[kind], name, "--out", name)
        assert (work / name / "report.html").stat().st_size > 10_000
    assert not list(site.rglob("__pycache__"))


@pytest.mark.slow
def test_the_lowest_declared_versions_work(tmp_path):
    """It downloads them, so it needs the package index."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = {
        name: needs for name, needs in project["optional-dependencies"].items() if name != "dev"
    }
    declared = [*project["dependencies"], *(need for needs in extras.values() for need in needs)]
    assert all(">=" in need for need in declared)
    python = tmp_path / "lowest" / ("Scripts" if os.name == "nt" else "bin") / "python"
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}

    def run(*arguments):
        done = subprocess.run(
            arguments, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr

    run(sys.executable, "-m", "venv", "--without-pip", "lowest")
    pinned = [need.replace(">=", "==") for need in declared]
    run(*PIP, "--python", python, "install", "--no-compile", *pinned, ROOT)
    for line in LOWEST_MUST_RUN:
        run(python, "-m", "mse", *shlex.split(line))
    run(python, "-c", "import distributed, mse.workshop.app")
