"""Any stock with biomass dynamics, from a fit or from its parameters."""
