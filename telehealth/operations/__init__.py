"""Showing people what has gone wrong in the background: failed jobs, and parts that are down."""
