"""Setting a clinic up: its details, and the checklist that leads to a first visit."""
