"""A whole kind of exam in one folder: the pitch of a hum. It measures nothing medical."""
