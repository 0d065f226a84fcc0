"""The loop, the manager, and the chunks, checkpoints and workers that run a study."""
