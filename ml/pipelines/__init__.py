"""One pipeline for each kind of exam, shared by the command, the workers and evaluation."""
