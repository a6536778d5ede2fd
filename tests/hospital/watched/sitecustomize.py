"""On a process's PYTHONPATH, this notes each host that its Python code looks up or connects to."""

import os
import sys

_notes = os.open(os.environ["HOSTS_FILE"], os.O_WRONLY | os.O_APPEND | os.O_CREAT)


def _watch(event, arguments):
    if event in ("socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
        os.write(_notes, f"{arguments[1][0]}\n".encode())
    elif event in ("socket.getaddrinfo", "socket.gethostbyname") and arguments[0]:
        os.write(_notes, f"{os.fsdecode(arguments[0])}\n".encode())


sys.addaudithook(_watch)
