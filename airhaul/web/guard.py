"""Who may use a workbench: a browser on this machine that was given the token.

The token comes once in the address, and then stays in a cookie. `Host` must be loopback, against a
foreign name that resolves to it, and a request that another page has made is refused.
"""

import hmac
from urllib.parse import urlsplit

from flask import Flask, Response, request
from werkzeug.wrappers import Response as AnyResponse

_LOOPBACK = ("127.0.0.1", "localhost", "::1")
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "frame-ancestors 'none'; base-uri 'none'; form-action 'self'"
)
# A report has names from a case and its own inline scripts, so it gets an origin of its own.
REPORT_POLICY = "sandbox allow-scripts allow-modals; frame-ancestors 'self'"


def protect(app: Flask, token: str) -> None:
    """Have `app` refuse all other requests."""

    def refusal(text: str) -> Response:
        return Response(text, 403, mimetype="text/plain")

    def is_token(given: str) -> bool:
        return hmac.compare_digest(given.encode(errors="replace"), token.encode())

    @app.before_request
    def check() -> AnyResponse | None:
        headers, cookie = request.headers, f"airhaul-{token[:6]}"
        try:
            host = urlsplit(f"//{headers.get('Host', '')}").hostname
        except ValueError:
            host = None
        if host not in _LOOPBACK or "@" in headers["Host"]:
            return refusal("The workbench answers only at 127.0.0.1 or localhost.")
        own, is_read = f"http://{headers['Host']}", request.method in ("GET", "HEAD")
        if headers.get("Origin", own if is_read else None) != own:
            return refusal("The workbench takes requests only from its own page.")
        if is_token(request.args.get("token", "")) and request.path == "/":
            answer = app.send_static_file("index.html")
            answer.set_cookie(cookie, token[6:], httponly=True, samesite="Strict")
            return answer
        is_foreign = headers.get("Sec-Fetch-Site") in ("same-site", "cross-site")
        if is_foreign or not is_token(token[:6] + request.cookies.get(cookie, "")):
            return refusal("Open the address that `airhaul web` printed, with its token.")
        return None

    @app.after_request
    def restrict(answer: Response) -> Response:
        answer.headers.setdefault("Content-Security-Policy", _POLICY)
        answer.headers["X-Content-Type-Options"] = "nosniff"
        answer.headers["Referrer-Policy"] = "same-origin"
        answer.headers.setdefault("Cache-Control", "no-store")
        return answer
