"""A link on this machine's loopback interface, between two sockets of our own."""

import socket
import time
from contextlib import contextmanager

import pytest

from analyzer import live


def loopback_interface():
    return next((name for name, listed in live.interfaces().items() if "Loopback" in listed), None) or pytest.skip(
        "no loopback"
    )


@contextmanager
def loopback_link():
    """The port, and a function that sends messages to it at a given rate."""
    with socket.socket(type=socket.SOCK_DGRAM) as train, socket.socket(type=socket.SOCK_DGRAM) as trackside:
        train.bind(("127.0.0.1", 0))

        def send(messages, per_second=2000):
            began = time.monotonic()
            for count, message in enumerate(messages):
                time.sleep(max(began + count / per_second - time.monotonic(), 0))
                trackside.sendto(message, train.getsockname())

        yield train.getsockname()[1], send
