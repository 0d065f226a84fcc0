"""What a user's own rule, assessment or operating model is handed, and what it hands back."""

from harvest_rules.situation import Advice, Estimate, Situation
from mse.fisheries.registration import FisherySettings
from operating_models.hindcast import Comparison, Hindcast
from operating_models.observations import Driver, Layout, Observations
from operating_models.protocols import Note

__all__ = [
    "Advice",
    "Comparison",
    "Driver",
    "Estimate",
    "FisherySettings",
    "Hindcast",
    "Layout",
    "Note",
    "Observations",
    "Situation",
]
