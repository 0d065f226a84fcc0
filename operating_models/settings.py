"""The base of every block of settings."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

Share = Annotated[float, Field(ge=0, le=1)]
Positive = Annotated[float, Field(gt=0)]
LogSD = Annotated[float, Field(ge=0, le=3)]
Year = Annotated[int, Field(ge=1800, le=2500)]


class Settings(BaseModel):
    """A block of a file. Unknown keys, infinities and NaN are refused.

    The docstring under a field is its description, for editors, `help()` and the reference.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
