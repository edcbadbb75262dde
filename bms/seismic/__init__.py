"""The seismic design or retrofit level with the least life-cycle cost."""
