"""`python -m benchmarks [AREA ...]`: each figure beside its peer. Run it on an idle machine."""

import sys
from importlib import import_module

from benchmarks.figures import Figure
from mse.errors import suggest
from mse.reporting.page import number

AREAS = [
    "redleg",
    "release",
    "scaling",
    "biomass_dynamics",
    "multistock",
    "seasonal",
    "delay_difference",
    "workshop",
    "standardisation",
]


def row(figure: Figure) -> str:
    peer = f"{figure.peer}: not installed" if figure.peer else ""
    if figure.theirs is not None:
        ratio = figure.ours / figure.theirs
        relative = f"{number(ratio)} ×" if ratio >= 1 else f"1/{number(1 / ratio)}"
        peer = f"{figure.peer}: {number(figure.theirs)} (ours is {relative})"
    met = "not judged" if figure.met is None else "yes" if figure.met else "**no**"
    ours = f"{number(figure.ours)} {figure.unit}"
    return f"| {figure.what} | {ours} | {peer} | {figure.target} | {met} |"


def main(areas: list[str]) -> None:
    for area in set(areas) - set(AREAS):
        sys.exit(f"There is no area '{area}'. {suggest(area, AREAS)}")
    print("| What | Ours | Peer, in the same run | Target | Met |\n|---|---|---|---|---|")
    for area in areas or AREAS:
        for figure in import_module(f"benchmarks.{area}").measure():
            print(row(figure), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
