"""The closed loop, the studies that define it, and the runner."""
