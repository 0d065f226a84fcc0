"""Redleg banana prawns in Joseph Bonaparte Gulf."""
