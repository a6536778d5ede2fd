"""A person's rights over their data, and the guards around logging in."""
