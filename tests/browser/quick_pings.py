"""The app, with a server that pings once a second, so that a test need not wait minutes, and prints each answer."""

from jupyter_server.base.websocket import WebSocketMixin

from lvexplorer.app import server
from lvexplorer.cli import main

on_pong = WebSocketMixin.on_pong


def on_pong_aloud(socket, data):
    on_pong(socket, data)
    print("pong", flush=True)


if __name__ == "__main__":
    server._PING_MILLISECONDS = 1000
    WebSocketMixin.on_pong = on_pong_aloud
    main()
