import pytest

from mse.io.yaml_text import to_yaml
from mse.workshop.engine import Engine
from mse.workshop.session import Desk
from mse.workshop.sources import Library

SMALL = {
    "title": "A small study",
    "replicates": 12,
    "years": 5,
    "operating_models": {
        "plain": {"model": "redleg"},
        "severe": {"model": "redleg", "climate": {"effect": "severe"}, "weight": 3},
        "creep": {"model": "redleg", "set": "robustness", "fleet": {"power_creep": 0.02}},
    },
    "strategies": {
        "open": {"rules": ["hockey-stick"]},
        "quota": {"rules": ["hockey-stick", "catch-quota"]},
        "steady": {"rules": ["constant-effort"]},
    },
}


class Chair:
    """Works a desk as the page would, waiting for each job."""

    def __init__(self, library):
        self.desk = Desk(library, Engine())
        self.desk.begin()
        self.wait()

    def wait(self):
        self.desk.job.join()
        self.desk.poll()
        return self.desk.comparison

    def read(self, typed):
        plan = self.desk.plan
        usual = {"start": plan.current.start, "operating_models": plan.setup.operating_models}
        return plan.read(usual | typed)

    def run(self, typed):
        plan, problems = self.read(typed)
        assert not problems
        self.desk.run(plan)
        return self.wait()

    def pin(self):
        self.desk.edit(lambda plan: plan.pin(plan.current))
        return self.wait()

    def upload(self, text, name="upload.yaml"):
        self.desk.upload(name, text)
        self.wait()
        return self.desk.message


@pytest.fixture(scope="session")
def small():
    return SMALL


@pytest.fixture(scope="session")
def study_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("workshop") / "small.yaml"
    path.write_text(to_yaml(SMALL), encoding="utf-8")
    return path


@pytest.fixture(scope="session")
def library(study_file):
    return Library(str(study_file))


@pytest.fixture
def chair(library):
    return Chair(library)


@pytest.fixture
def chair_at():
    return lambda start: Chair(Library(str(start)))
