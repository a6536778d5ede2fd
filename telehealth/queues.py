"""The names of the workers' two queues."""

LIVE = "live"
"""Short work that someone in an exam is waiting for. One worker takes nothing else."""

BATCH = "batch"
"""All other work."""
