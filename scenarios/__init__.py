"""The shipped studies and assessments, and their data."""

from pathlib import Path

FOLDER = Path(__file__).parent
DATA = FOLDER / "data"
USUAL_STUDY, USUAL_ASSESSMENT = "redleg-closure", "redleg"  # for a command that is given none


def shipped() -> dict[str, Path]:
    """Each shipped file by its name."""
    return {path.stem: path for path in sorted(FOLDER.glob("*.yaml"))}
