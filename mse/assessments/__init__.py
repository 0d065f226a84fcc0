"""Stock assessments, on their own and inside the loop."""
