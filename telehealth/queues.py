"""The names of the two queues. Each has a worker, and its own threads in the courier."""

LIVE = "live"
"""Short work that someone is waiting for, such as a new recording's analysis or an urgent email."""

BATCH = "batch"
"""All other work."""
