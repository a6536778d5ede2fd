"""Pages and API for the device registry and the boards."""
