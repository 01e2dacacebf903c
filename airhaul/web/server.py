"""`serve`: the workbench's server, on loopback."""

import os
import secrets
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import waitress

import airhaul
from airhaul import AirhaulError, InputError
from airhaul.web.routes import MOST_UPLOAD, make_app
from airhaul.web.workspace import Workspace


def serve(
    folder: str | os.PathLike[str] = ".",
    *,
    port: int = 0,
    address: str | None = None,
    on_ready: Callable[[str], None] = print,
) -> None:
    """Serve the workbench on the cases and runs in `folder`, until Ctrl-C.

    `on_ready` gets the page's address, with its token. A `port` of 0 is any free one. With the
    `address` of a cluster, the page can submit to it. Searches outlive the server.
    """
    server, url = open_server(Path(folder), port, address)
    threading.Thread(target=_compile, name="airhaul compiler", daemon=True).start()
    try:
        on_ready(url)
        server.run()
    finally:
        server.close()


def open_server(folder: Path, port: int, address: str | None) -> tuple[Any, str]:
    """Return a server that listens but does not yet answer, and its page's address."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give the folder that holds your cases.")
    if not folder.exists() and not folder.absolute().parent.is_dir():
        raise InputError(f"{folder}: there is no such folder. Give the one that holds your cases.")
    folder.mkdir(exist_ok=True)
    token = secrets.token_hex(24)
    app = make_app(Workspace(folder), address, token)
    limits = {
        "threads": 8,
        "max_request_body_size": 2 * MOST_UPLOAD,
        "inbuf_overflow": 2 * MOST_UPLOAD,
    }
    try:
        server = waitress.create_server(
            app, host="127.0.0.1", port=port, outbuf_overflow=2**30, **limits
        )
    except OSError as error:
        raise InputError(
            f"Cannot listen on port {port}: {error.strerror}. Give another --port, or none."
        ) from None
    return server, f"http://127.0.0.1:{server.effective_port}/?token={token}"


def _compile() -> None:
    """Have the first compilation under way while the user looks at a case."""
    with suppress(AirhaulError):
        airhaul.compile_solver()
