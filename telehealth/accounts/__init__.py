"""People, their roles, who cares for whom, and API tokens."""
