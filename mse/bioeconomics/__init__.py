"""The bio-economic model: the effort that maximises net present value, on its own or as a rule."""
