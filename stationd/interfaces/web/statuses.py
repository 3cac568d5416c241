"""The HTTP status that goes with each reply."""

from stationd.core.failure import Code
from stationd.core.target import Json

REFUSALS = {
    400: (Code.MALFORMED, Code.BAD_ARGUMENT),
    401: (Code.UNAUTHORIZED,),
    403: (Code.FORBIDDEN,),
    404: (Code.UNKNOWN_NAME, Code.UNKNOWN_VERB),
    413: (Code.TOO_LARGE,),
    429: (Code.OVERLOADED,),
    500: (Code.INTERNAL, Code.STORE),
}


def status_of(reply: Json) -> int:
    if reply["status"] != "failed":
        return 200 if reply["status"] == "done" else 202
    code = reply["error"]["code"]
    return next((status for status, codes in REFUSALS.items() if code in codes), 409)
