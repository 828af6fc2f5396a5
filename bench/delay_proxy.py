"""A TCP proxy on loopback that holds everything back, as a long cable would."""

import queue
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress

LOOPBACK = "127.0.0.1"


def in_background(work: Callable[[], None]) -> None:
    threading.Thread(target=work, daemon=True).start()


def carry(source: socket.socket, target: socket.socket, delay_seconds: float) -> None:
    on_the_way: queue.SimpleQueue[tuple[float, bytes]] = queue.SimpleQueue()

    def receive() -> None:
        with suppress(OSError):
            while data := source.recv(1 << 20):
                on_the_way.put((time.monotonic() + delay_seconds, data))
        on_the_way.put((0, b""))

    def deliver() -> None:
        with suppress(OSError):
            while (packet := on_the_way.get())[1]:
                time.sleep(max(packet[0] - time.monotonic(), 0))
                target.sendall(packet[1])
            target.shutdown(socket.SHUT_WR)

    target.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    in_background(receive)
    in_background(deliver)


def start(port: int, delay_seconds: float) -> int:
    """Forwards to the port until this program ends, and returns the port that it listens on."""
    listener = socket.create_server((LOOPBACK, 0))

    def accept() -> None:
        while True:
            near = listener.accept()[0]
            with suppress(OSError):
                far = socket.create_connection((LOOPBACK, port))
                carry(near, far, delay_seconds)
                carry(far, near, delay_seconds)

    in_background(accept)
    return int(listener.getsockname()[1])
