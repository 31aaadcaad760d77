"""Many solves of one model: sweeps and sizing."""
