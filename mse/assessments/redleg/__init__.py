"""The penalised-likelihood assessment of Redleg banana prawns."""
