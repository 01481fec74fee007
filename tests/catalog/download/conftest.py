"""A stand-in for both services on loopback. No other address can be reached from these tests."""

import socket
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pytest

from launchcola.catalog.download import ledger


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        form = self.rfile.read(int(self.headers["Content-Length"])).decode()
        self.server.seen.append((self.path, form))
        self.answer(*self.server.login, cookie="session=yes; Path=/")

    def do_GET(self):
        self.server.seen.append((self.path, self.headers.get("Cookie")))
        self.answer(*((200, '""') if "logout" in self.path else self.server.replies.pop(0)))

    def answer(self, status, text, length="true", cookie=None):
        self.send_response(status)
        if length:
            self.send_header("Content-Length", str(len(text.encode()) + 500 * (length == "more")))
        if cookie:
            self.send_header("Set-Cookie", cookie)
        if status == 301:
            self.send_header("Location", "/moved")
        self.end_headers()
        self.wfile.write(text.encode())

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Handler) as stand_in:
        stand_in.seen, stand_in.replies, stand_in.login = [], [], (200, '""')
        stand_in.url = f"http://127.0.0.1:{stand_in.server_port}"
        stand_in.listening = True
        look_up, connect = socket.getaddrinfo, socket.socket.connect

        def only_look_up_loopback(host, *arguments, **options):
            if host != "127.0.0.1":
                pytest.fail(f"a test looked up {host}")
            return look_up(host, *arguments, **options)

        def only_connect_to_the_stand_in(self, address):
            if address != stand_in.server_address:
                pytest.fail(f"a test tried to reach {address}")
            if not stand_in.listening:
                raise ConnectionRefusedError("refused")
            return connect(self, address)

        monkeypatch.setattr(socket, "getaddrinfo", only_look_up_loopback)
        monkeypatch.setattr(socket.socket, "connect", only_connect_to_the_stand_in)
        monkeypatch.setenv("SPACETRACK_USERNAME", "analyst@example.org")
        monkeypatch.setenv("SPACETRACK_PASSWORD", "open sesame&1")
        thread = threading.Thread(target=stand_in.serve_forever, args=(0.005,))
        thread.start()
        yield stand_in
        stand_in.shutdown()
        thread.join()


@pytest.fixture
def clock(monkeypatch):
    """Add to `clock.ahead_s` to let time pass."""
    moved = SimpleNamespace(ahead_s=0.0, time=lambda: time.time() + moved.ahead_s)
    monkeypatch.setattr(ledger, "time", moved)
    return moved


@pytest.fixture
def fetch(cli, server, tmp_path):
    def run(*arguments, url=server.url):
        return cli("catalog", "fetch", *arguments, "--cache", tmp_path, "--base-url", url)

    return run
