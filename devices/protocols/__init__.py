"""The bytes that boards send and take. docs/hardware.md describes each for firmware writers."""
