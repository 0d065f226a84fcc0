"""What each benchmark returns."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """One measurement, beside a peer's from the same run where there is one."""

    what: str
    ours: float
    unit: str
    target: str
    met: bool | None  # None when the peer is not installed
    peer: str = ""
    theirs: float | None = None
