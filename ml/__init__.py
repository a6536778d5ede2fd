"""Networks, their training and evaluation, and the one-call pipelines. No Django."""
