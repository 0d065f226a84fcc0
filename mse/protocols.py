"""What a user's own rule, assessment or operating model is handed, and what it hands back."""

from harvest_rules.situation import Advice, Estimate, Situation
from operating_models.observations import Layout, Observations

__all__ = ["Advice", "Estimate", "Layout", "Observations", "Situation"]
