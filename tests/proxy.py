"""A reverse proxy on the loopback address, of the kinds that stand in front of a Jupyter server."""

import re
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field


@dataclass
class Traffic:
    port: int = 0
    answers: list[tuple[int, str, str]] = field(default_factory=list)
    """The status, method and path of each request. One outside the prefix gets 404."""
    farewells_pass: threading.Event = field(default_factory=threading.Event)
    """Clear it to hold up the requests by which pages say that they are closing."""

    def statuses(self, part):
        return [status for status, _, path in self.answers if part in path]


def _pour(source, target):
    with suppress(OSError, ValueError):
        while piece := source.read1(65536):
            target.sendall(piece)
        target.shutdown(socket.SHUT_WR)


@contextmanager
def proxy(port, prefix, *, strips=False, own_host=False):
    """Passes what is under `prefix` to `port`, with or without the prefix, and with the visitor's Host or its own."""
    traffic = Traffic()
    traffic.farewells_pass.set()

    class Relay(socketserver.StreamRequestHandler):
        def handle(self):
            with suppress(OSError):
                if first := self.rfile.readline().decode():
                    self.relay(*first.split()[:2])

        def relay(self, method, path):
            headers = b"".join(iter(lambda: self.rfile.readline().rstrip() + b"\r\n", b"\r\n")).decode()
            if not path.startswith(prefix.removesuffix("/")):
                traffic.answers.append((404, method, path))
                self.wfile.write(b"HTTP/1.1 404 Not Found\r\nContent-Length: 0\r\nConnection: close\r\n\r\n")
                return
            if own_host:
                headers = re.sub(r"(?im)^host:[^\r]*", f"Host: 127.0.0.1:{port}", headers)
            if "upgrade: websocket" not in headers.lower():  # Each request then has a connection to itself.
                headers = re.sub(r"(?im)^connection:.*\n", "", headers) + "Connection: close\r\n"
            body = (
                self.rfile.read(int(size[1])) if (size := re.search(r"(?im)^content-length: (\d+)", headers)) else b""
            )
            if "/shutdown/" in path:
                traffic.farewells_pass.wait()
            target = "/" + path[len(prefix) - 1 :].removeprefix("/") if strips else path
            with socket.create_connection(("127.0.0.1", port)) as app, app.makefile("rb") as answer:
                app.sendall(f"{method} {target} HTTP/1.1\r\n{headers}\r\n".encode() + body)
                if status := answer.readline():
                    traffic.answers.append((int(status.split()[1]), method, path))
                    self.wfile.write(status)
                    threading.Thread(target=_pour, args=(self.request.makefile("rb"), app), daemon=True).start()
                    _pour(answer, self.request)

    class Listener(socketserver.ThreadingTCPServer):
        daemon_threads, block_on_close, request_queue_size = True, False, 128

    with Listener(("127.0.0.1", 0), Relay) as listener:
        traffic.port = listener.server_address[1]
        threading.Thread(target=listener.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield traffic
        finally:
            traffic.farewells_pass.set()
            listener.shutdown()
