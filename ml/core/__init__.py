"""What every subject shares: running models, the training loop, and the tables of an evaluation."""
