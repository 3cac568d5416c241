"""The command line. Little is imported here, so that `send` and `status` start quickly."""

import asyncio
import sys
from typing import Any

from stationd.cli import shortcut


def main() -> None:
    if sys.platform == "win32":
        # The default loop there cannot watch a socket for the MQTT client.
        asyncio.set_event_loop_policy(asyncio.WindowsSelectorEventLoopPolicy())
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a degree sign must not crash a console
    if not shortcut.run(sys.argv[1:]):
        from stationd.cli.commands import app

        app(prog_name="stationd")


def __getattr__(name: str) -> Any:
    """Give `app`, the typer application, when it is first asked for."""
    if name != "app":
        raise AttributeError(name)
    from stationd.cli.commands import app

    return app
