"""The error that bad input raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Something the user can put right. The message names the file, the place and the cure."""

    @classmethod
    def at(cls, file: object, place: str | None, problem: str, cure: str = "") -> "InputError":
        where = ", ".join(str(part) for part in (file, place) if part)
        message = f"{problem.rstrip('.')}. {cure}".strip()
        return cls(f"{where}: {message}" if where else message)

    @classmethod
    def joined(cls, errors: Iterable[Exception]) -> "InputError":
        """Several errors as one, a line each, so that all can be mended in one go."""
        return cls("\n".join(dict.fromkeys(str(error) for error in errors)))


def suggest(name: object, valid: Iterable[str]) -> str:
    """A cure for an unknown name: the nearest valid one, or else all of them."""
    names = sorted(valid)
    nearest = get_close_matches(str(name), names, n=1, cutoff=0.55)
    if nearest:
        return f"Did you mean '{nearest[0]}'?"
    return f"Use one of: {', '.join(names)}." if names else "Remove it."


def require_seed(seed: int) -> None:
    if not 0 <= seed < 2**63:
        cure = "Use a whole number from 0 up, of at most 18 digits."
        raise InputError.at(
            None, "seed", f"{seed} is {'negative' if seed < 0 else 'too large'}", cure
        )
