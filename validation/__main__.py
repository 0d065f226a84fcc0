"""`python -m validation [AREA ...]`."""

import sys
from importlib import import_module

from mse.errors import suggest
from mse.io.output import write_text
from validation import AREAS
from validation.page import PAGE, rewritten


def main(areas: list[str]) -> int:
    for area in set(areas) - set(AREAS):
        print(f"There is no area '{area}'. {suggest(area, AREAS)}", file=sys.stderr)
        return 2
    status = 0
    for area in areas or AREAS:
        print(f"Running {area}", flush=True)
        try:
            section = import_module(f"validation.{area}").section()
        except FileNotFoundError as error:
            print(f"Left as it was: {error}", file=sys.stderr)
            status = 1
            continue
        page = PAGE.read_text(encoding="utf-8") if PAGE.exists() else ""
        write_text(PAGE, rewritten(page, {area: section}))
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
