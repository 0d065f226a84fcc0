"""`mse workshop`: the app on a port."""

import ipaddress
import secrets
import socket
from collections.abc import Callable
from urllib.parse import urlsplit

import uvicorn
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse, RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from mse.errors import InputError
from mse.workshop.app import make_app
from mse.workshop.engine import Engine
from mse.workshop.saving import reopen
from mse.workshop.session import Desk
from mse.workshop.sources import Library

# The browser itself then refuses to fetch from another host. Shiny needs the inline parts.
POLICY = (
    "default-src 'self' ws://{host} data: 'unsafe-inline' 'unsafe-eval'; frame-ancestors 'none'"
)


def _is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


def guarded(app: ASGIApp, token: str | None) -> ASGIApp:
    """Turn away other sites that are open in the browser: a fishery's data may be confidential.

    Without a token, only this machine's names are answered to. With one, the app stands under
    `/token/`. Its links are relative, so the socket, uploads and downloads all carry the token.
    """

    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        async def with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["Content-Security-Policy"] = POLICY.format(host=host)
            await send(message)

        if scope["type"] == "lifespan":
            return await app(scope, receive, send)
        headers = Headers(raw=scope["headers"])
        host = headers.get("host", "")
        foreign = urlsplit(headers.get("origin", f"//{host}")).netloc != host
        if token is None:
            foreign |= not _is_loopback(urlsplit(f"//{host}").hostname)
        else:
            given, slash, rest = scope["path"].removeprefix("/").partition("/")
            foreign |= not secrets.compare_digest(given.encode(), token.encode())
            scope = {**scope, "path": slash + rest, "raw_path": None}
        if not foreign and scope["path"]:
            await app(scope, receive, with_policy)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        elif not foreign:
            await RedirectResponse(f"/{token}/")(scope, receive, send)
        else:
            await PlainTextResponse("Use the whole address that mse printed.", 403)(
                scope, receive, send
            )

    return guard


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except OSError as error:
        problem = f"cannot listen on {host}, port {port} ({error.strerror})"
        raise InputError.at(None, None, problem, "Choose another --port or --host.") from None


def serve(start: str | None, host: str, port: int, say: Callable[[str], None]) -> None:
    """Serve until interrupted. A fault in `start` is raised before anything is served."""
    library, engine = Library(start), Engine()
    with _listen(host, port) as listener:
        say(f"Opening {start or library.first}. The very first time, this can take a few minutes.")
        library.open(library.first)
        if library.workshop:
            reopen(library, *library.workshop)
        ahead = Desk(library, engine)  # has the first results ready before anyone asks
        ahead.begin()
        token = None if _is_loopback(host) else secrets.token_hex(12)
        if token:
            say("Anyone who has this whole address can use the workshop. It is new each time.")
        shown = socket.gethostname() if host in ("0.0.0.0", "::") else host
        shown = f"[{shown}]" if ":" in shown else shown
        address = f"http://{shown}:{listener.getsockname()[1]}/" + (f"{token}/" if token else "")
        say(f"The workshop is at {address} (Ctrl+C stops it).")
        app = guarded(make_app(library, engine), token)
        try:
            config = uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=2)
            uvicorn.Server(config).run([listener])
        finally:
            ahead.cancel()
