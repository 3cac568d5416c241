"""Serves the panel's static files."""

from hashlib import sha256
from pathlib import Path

from aiohttp import web
from aiohttp.typedefs import Handler

_FOLDER = Path(__file__).parents[2] / "panel"
# Not from mimetypes: Windows can say that a script is plain text, and then no browser runs it.
_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".json": "application/json",
    ".svg": "image/svg+xml",
    ".txt": "text/plain",
}


def page_routes() -> list[web.RouteDef]:
    """Make a route for each file. They are read now, so that no request touches the disk."""
    files = (path for path in _FOLDER.rglob("*") if path.suffix in _TYPES)
    urls = {f"/{path.relative_to(_FOLDER).as_posix()}": path for path in files}
    return [web.get(url.removesuffix("index.html"), _serving(path)) for url, path in urls.items()]


def _serving(path: Path) -> Handler:
    body = path.read_bytes()
    headers = {"ETag": f'"{sha256(body).hexdigest()[:16]}"', "Cache-Control": "no-cache"}

    async def serve(request: web.Request) -> web.Response:
        if request.headers.get("If-None-Match") == headers["ETag"]:
            return web.Response(status=304, headers=headers)
        kind = _TYPES[path.suffix]
        return web.Response(body=body, content_type=kind, charset="utf-8", headers=headers)

    return serve
