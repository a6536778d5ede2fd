"""What an earbud with a microphone adds: seal, earprint and gestures."""
