"""The shipped studies and assessments, and their data."""

from pathlib import Path

FOLDER = Path(__file__).parent
DATA = FOLDER / "data"
TEMPLATES = FOLDER / "templates"
USUAL_STUDY, USUAL_ASSESSMENT = "redleg-closure", "redleg"  # for a command that is given none


def templates() -> dict[str, Path]:
    """Each study that is only a start for a user's own. Its folder holds all that it needs."""
    return {home.name: home / f"{home.name}.yaml" for home in sorted(TEMPLATES.glob("my-*"))}


def summary(path: Path) -> str:
    """The comment on a file's first line."""
    return path.read_text(encoding="utf-8").splitlines()[0].lstrip("# ")


def shipped() -> dict[str, Path]:
    """Each shipped file by its name."""
    return {path.stem: path for path in sorted(FOLDER.glob("*.yaml"))}
