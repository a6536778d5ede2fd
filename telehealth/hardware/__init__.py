TOKEN_PREFIX = "device_"
"""It tells a device's token from a person's."""
