"""Many runs, or a choice among them."""
