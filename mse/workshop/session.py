"""One browser's workshop. Work is done in a thread, and taken up by `poll`."""

import logging
import os
import threading
from collections.abc import Callable

from mse.errors import InputError
from mse.study.own_code import describe
from mse.workshop import saving
from mse.workshop.comparison import Comparison
from mse.workshop.engine import Engine, warm_up
from mse.workshop.plan import Plan
from mse.workshop.ranking import USUAL_WEIGHTS
from mse.workshop.sources import SHIPPED_FOLDER, Library

GETTING_READY = "Getting the simulator ready. The very first time, this can take a few minutes."
Opener = Callable[[], tuple[Plan, dict[str, int] | None]]


class Cancelled(Exception):
    pass


class Job(threading.Thread):
    """Works out a plan. If only its current scenario is new, that is shown first."""

    def __init__(
        self,
        engine: Engine,
        opener: Opener,
        before: Comparison | None,
        notify: Callable[[], object],
    ) -> None:
        super().__init__(daemon=True)
        self.engine, self.opener, self.before, self.notify = engine, opener, before, notify
        self.cancelled = self.finished = False
        self.doing, self.share, self.error = "Starting.", 0.0, ""
        self.weights: dict[str, int] | None = None
        self.comparison: Comparison | None = None

    def _progress(self, share: float) -> None:
        if self.cancelled:
            raise Cancelled
        if round(share, 2) > self.share:
            self.share = round(share, 2)
            self.notify()

    def run(self) -> None:
        folder = SHIPPED_FOLDER
        try:
            plan, self.weights = self.opener()
            folder = plan.source.document.folder
            if not plan.source.warm:
                self.doing = GETTING_READY
                warm_up(plan.source)
            self._work(plan)
        except Cancelled:
            pass
        except InputError as error:
            self.error = str(error).replace(f"{folder}{os.sep}", "")
        except Exception as fault:  # the room must keep what is on the screen
            logging.getLogger(__name__).exception("A workshop run failed")
            self.error = f"That could not be run: {describe(fault)}"
        finally:
            self.finished = True
            if not self.cancelled:
                self.notify()

    def _work(self, plan: Plan) -> None:
        before, source, groups = self.before, plan.source, plan.groups()
        runs = dict(before.runs) if before and before.plan.source is source else {}
        setup = plan.setup
        self.doing = f"Simulating {setup.replicates:,} futures of {setup.years} years."
        self.notify()
        shown = [s for group in before.groups for s in group.scenarios] if before and runs else []
        ready = [[s for s in group if s in shown or s == plan.current] for group in groups]
        if before and setup == before.plan.setup and ready != groups and plan.current not in shown:
            ready = [group for group in ready if group]
            runs |= self.engine.work(source, list(map(plan.study, ready)), runs, self._progress)
            self.comparison = Comparison.of(plan, ready, runs, before)
            self.doing, self.share = "Simulating the baseline in the same climate.", 0.0
            self.notify()
        studies = list(map(plan.study, groups))
        runs = self.engine.work(source, studies, runs, self._progress)
        self.comparison = Comparison.of(plan, groups, runs, before)


class Desk:
    """`plan` is that of the results on the screen, with any pins made since.

    A job that fails or is cancelled changes neither. `notify` is called, from the job's thread,
    whenever `poll` has something to take up.
    """

    def __init__(
        self, library: Library, engine: Engine, notify: Callable[[], object] = lambda: None
    ) -> None:
        self.library, self.engine, self.notify = library, engine, notify
        self.plan: Plan | None = None
        self.comparison: Comparison | None = None
        self.weights = dict(USUAL_WEIGHTS)
        self.job: Job | None = None
        self.message = ""
        self.openings = 0  # counts the studies and workshops that have reached the screen
        self.shelf: dict[str, Plan] = {}  # where each study was left, by its name in the list
        self.kept: dict[str, str] = {}  # the same, as saved in the browser before a reload
        self.label = library.first
        self._opening: str | None = None
        self._wanted: Plan | None = None

    def _start(self, opener: Opener, wanted: Plan | None, opening: str | None) -> None:
        self.cancel()
        self.message, self._wanted, self._opening = "", wanted, opening
        self.job = Job(self.engine, opener, None if opening else self.comparison, self.notify)
        if opening:
            self.job.doing = GETTING_READY
        self.job.start()

    def run(self, plan: Plan) -> None:
        self._start(lambda: (plan, None), plan, None)

    def begin(self) -> None:
        """Open what the server was started with."""
        if self.library.workshop:
            self.upload(*self.library.workshop)
        else:
            self.open(self.library.first)

    def labels(self) -> list[str]:
        """The list of studies."""
        return list(dict.fromkeys([*self.library.paths, *self.shelf, *self.kept]))

    def open(self, label: str) -> None:
        left = self.shelf.get(label)
        if left is None and label in self.kept:
            # Taken out, so that one which can no longer be opened does not block its study.
            return self.upload("workshop", self.kept.pop(label), label)
        self._start(lambda: (left or Plan.opening(self.library.open(label)), None), None, label)

    def upload(self, name: str, text: str, label: str | None = None) -> None:
        """By default it is listed on its own, so that it replaces nobody's pins."""
        if label is None:
            taken = self.labels()
            labels = (f"{name} (upload{f' {n}' * (n > 1)})" for n in range(1, len(taken) + 2))
            label = next(each for each in labels if each not in taken)
        self._start(lambda: saving.reopen(self.library, name, text), None, label)

    def edit(self, change: Callable[[Plan], Plan]) -> None:
        """Pin or unpin: at once, and in whatever is being run."""
        if self.plan is not None:
            self.plan = self.shelf[self.label] = change(self.plan)
            self.run(change(self._wanted) if self.job and self._wanted else self.plan)

    def cancel(self) -> None:
        if self.job:
            self.job.cancelled, self.job = True, None

    def poll(self) -> None:
        if (job := self.job) is None:
            return
        finished, comparison = job.finished, job.comparison
        if comparison is not None and comparison is not self.comparison:
            if self._opening:
                self.label, self.openings = self._opening, self.openings + 1
                self.weights = job.weights or self.weights
            self.comparison = comparison
            self.plan = self.shelf[self.label] = comparison.plan
        if finished:
            self.job, self.message = None, job.error
