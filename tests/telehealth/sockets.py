"""Speaking to the real server's sockets."""

import json

import pytest
from websockets.exceptions import ConnectionClosed


def receive(socket, wanted, check=lambda message: True):
    """The next message of this type (or the next binary one, for `bytes`) that passes `check`."""
    while True:
        message = socket.recv(timeout=60)
        if isinstance(message, bytes):
            if wanted is bytes and check(message):
                return message
        elif (message := json.loads(message))["type"] == wanted and check(message):
            return message


def send(socket, kind, /, **fields):
    socket.send(json.dumps({"type": kind, **fields}))


def closing(socket):
    """Read to the end, and return the close code and reason."""
    with pytest.raises(ConnectionClosed) as closed:
        receive(socket, None)
    return closed.value.rcvd.code, closed.value.rcvd.reason
