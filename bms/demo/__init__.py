"""A simulated network whose true parameters are known."""
