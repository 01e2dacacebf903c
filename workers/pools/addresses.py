"""The forms of a cluster's address, and a quick check that one answers.

A head listens on three ports. Users give any of them, and the others are taken to be Ray's
defaults.
"""

import socket
from collections.abc import Callable
from typing import NamedTuple
from urllib.parse import urlsplit

from airhaul_workers.pools.protocol import PoolError

HEAD_PORT, DASHBOARD_PORT, CLIENT_PORT = 6379, 8265, 10001
ANSWER_SECONDS = 4.0

TOKEN_CURE = (
    "Run `ray get-auth-token` on the head, and put the token in ~/.ray/auth_token on this "
    "machine, or in RAY_AUTH_TOKEN. If the cluster runs without tokens, set "
    "RAY_AUTH_MODE=disabled."
)


class Address(NamedTuple):
    """The parts of a cluster's address, as the user gave it."""

    scheme: str  # empty if none was given
    host: str
    port: int | None
    path: str

    def at(self, port: int) -> str:
        """Return `HOST:PORT` for this host and the given port."""
        return f"[{self.host}]:{port}" if ":" in self.host else f"{self.host}:{port}"


def parse_address(text: str) -> Address:
    """Split an address into its parts. Raises ValueError with a message for the user."""
    try:
        parts = urlsplit(text if "://" in text else f"//{text}")
        if parts.hostname and parts.scheme in ("", "http", "https", "ray"):
            parts.hostname.encode("idna")
            return Address(parts.scheme, parts.hostname, parts.port, parts.path.rstrip("/"))
    except ValueError:
        pass
    raise ValueError(
        f'--address: "{text}" is not an address. Give the head as HOST:{HEAD_PORT}, '
        f"or its dashboard as http://HOST:{DASHBOARD_PORT}."
    )


def speaks_http(host: str, port: int) -> bool:
    """Whether the port is a dashboard's rather than gRPC. Raises OSError if nothing answers."""
    with socket.create_connection((host, port), ANSWER_SECONDS) as connection:
        connection.sendall(b"GET /api/version HTTP/1.0\r\n\r\n")
        try:
            return connection.recv(5) == b"HTTP/"
        except ConnectionResetError:
            return False


def no_answer(address: str, error: OSError) -> str:
    """Return the message for a cluster that does not answer."""
    return (
        f"The Ray cluster at {address} does not answer ({error.strerror or error}). "
        "Check the address, and that the head is running and can be reached from here."
    )


def driver_address(text: str, has_node_here: Callable[[str], bool]) -> str:
    """Return the address for `ray.init`, checked, since Ray retries a silent one for minutes.

    A machine that is no node of the cluster has to go through Ray's client server.
    `has_node_here` is given the head's address.
    """
    if text == "auto":
        return text
    try:
        address = parse_address(text)
    except ValueError as error:
        raise PoolError(str(error)) from None
    if address.scheme == "ray":
        port = address.port or CLIENT_PORT
    else:
        port = HEAD_PORT if address.scheme or not address.port else address.port
    try:
        if speaks_http(address.host, port):
            port = CLIENT_PORT if address.scheme == "ray" else HEAD_PORT
            speaks_http(address.host, port)
    except OSError as error:
        raise PoolError(no_answer(address.at(port), error)) from None
    if address.scheme == "ray":
        return f"ray://{address.at(port)}"
    if has_node_here(address.at(port)):
        return address.at(port)
    try:
        speaks_http(address.host, CLIENT_PORT)
    except OSError:
        raise PoolError(
            f"This machine is not part of the Ray cluster at {text}, and the head has no client "
            f"server on port {CLIENT_PORT}. Run the command on one of the cluster's hosts, or "
            "send the case there with `airhaul submit`."
        ) from None
    return f"ray://{address.at(CLIENT_PORT)}"
