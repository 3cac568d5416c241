"""Run as a script, this delivers one message through Apprise. It imports nothing of stationd's.

It reads a JSON request from standard input, where other users cannot see the URL, and prints what
went wrong, or an empty line. Apprise's own log can quote the URL, so only fixed words come out.
"""

import faulthandler
import json
import logging
import os
import re
import sys
from typing import Any

NO_ANSWER = "the service does not answer"

_LONGEST_S = 45
_NICENESS = 10
_STATUSES = {
    401: "the service does not accept its login",
    403: "the service does not accept its login",
    404: "the service does not know its address",
    429: "the service says that it has had too many messages",
}


class _Complaints(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.text = ""

    def emit(self, record: logging.LogRecord) -> None:
        self.text += f"{record.getMessage()}\n"


def _deliver(url: str, message: dict[str, Any] | None) -> str:
    """With no message, only check the URL."""
    try:
        import apprise
    except ImportError:
        return "Apprise is not installed"
    logging.getLogger("apprise").addHandler(complaints := _Complaints())
    services = apprise.Apprise(asset=apprise.AppriseAsset(app_id="stationd", app_desc="stationd"))
    if not services.add([url]):
        return "Apprise does not understand its URL"
    if message is None or services.notify(**message, body_format="text"):
        return ""
    if status := re.search(r"error=(\d{3})\b", complaints.text):
        return _STATUSES.get(int(status[1]), f"the service answers with error {status[1]}")
    is_unreached = re.search(r"(?i)connection|timed? ?out", complaints.text)
    return NO_ANSWER if is_unreached else "the service did not take the message"


if __name__ == "__main__":
    faulthandler.dump_traceback_later(_LONGEST_S, exit=True)  # even if stationd has been killed
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    try:
        print(_deliver(**json.load(sys.stdin)), flush=True)
    except Exception as error:
        print(f"Apprise failed ({type(error).__name__})", flush=True)
