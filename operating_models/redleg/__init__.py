"""The quarterly model of Redleg banana prawns in the Joseph Bonaparte Gulf."""
