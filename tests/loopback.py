"""Small servers of the tests' own, on loopback."""

import contextlib
import json
import socketserver
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer


@contextlib.contextmanager
def running(server):
    threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
    try:
        yield server.server_address[1]
    finally:
        server.shutdown()
        server.server_close()


def web_server(answer, tls=None):
    """Yields its port. `answer(path, headers, body)` returns a status and JSON."""

    class Handler(BaseHTTPRequestHandler):
        def respond(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            status, content = answer(self.path, self.headers, body)
            self.send_response(status)
            self.send_header("Content-Type", "application/json")
            self.end_headers()
            self.wfile.write(json.dumps(content).encode())

        do_GET = do_POST = respond

        def log_message(self, *_):
            """Keep quiet, so that a benchmark's table is all that it prints."""

    server = HTTPServer(("127.0.0.1", 0), Handler)
    if tls:
        server.socket = tls.wrap_socket(server.socket, server_side=True)
    return running(server)


def mail_server(lines):
    """Yields its port, and adds each line of each message to `lines`."""

    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            self.wfile.write(b"220 ready\r\n")
            for command in self.rfile:
                if command.upper().startswith(b"DATA"):
                    self.wfile.write(b"354 go on\r\n")
                    lines.extend(
                        line.decode().strip() for line in iter(self.rfile.readline, b".\r\n")
                    )
                self.wfile.write(
                    b"221 bye\r\n" if command.upper().startswith(b"QUIT") else b"250 ok\r\n"
                )

    return running(socketserver.TCPServer(("127.0.0.1", 0), Handler))


def use_smtp(settings, port):
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT, settings.EMAIL_USE_TLS = "127.0.0.1", port, False
