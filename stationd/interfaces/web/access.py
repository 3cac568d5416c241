"""Passwords, sessions and origin checks: who may look, and who may command."""

import asyncio
import hmac
import secrets
import socket
import time
from collections.abc import Awaitable, Callable
from datetime import UTC, datetime
from enum import StrEnum
from functools import partial
from ipaddress import ip_address

from aiohttp import web
from yarl import URL

from stationd.config.general import WebConfig
from stationd.core.clock import is_set
from stationd.core.concurrency import now
from stationd.core.failure import Code, Failure
from stationd.core.validation import brief
from stationd.interfaces.web.sign_outs import SignOuts

SESSION_S = 30 * 86_400

_CLOCK_BEHIND_S = 7 * 86_400  # as it is when it wakes at the time that it last saved
_MOST_FAILURES = 5
_FAILURE_WINDOW_S = 60
_MOST_ADDRESSES = 1000


class Level(StrEnum):
    VIEW = "view"
    CONTROL = "control"


class Access:
    def __init__(self, config: WebConfig, port: int, signing_key: str, sign_outs: SignOuts) -> None:
        given = [
            (config.password, Level.CONTROL),
            (config.token, Level.CONTROL),
            (config.view_password, Level.VIEW),
        ]
        self._secrets = {_bytes(each.get_secret_value()): level for each, level in given if each}
        self._signing_key = signing_key.encode()
        self._sign_outs = sign_outs
        self._run = secrets.token_hex(8)
        self._proxied = {_normalised(host) for host in config.allowed_hosts}
        own = _normalised(socket.gethostname())
        on_the_lan = set() if config.is_on_loopback else {own, f"{own}.local"}
        self._names = {"localhost", _normalised(config.host), *self._proxied, *on_the_lan}
        self._guesses = _WrongGuesses()
        self._guesses_at_stop = _WrongGuesses()
        self.cookie = f"stationd-{port}"  # a browser shares cookies among a host's ports

    @property
    def needs_login(self) -> bool:
        return bool(self._secrets)

    def require_own_host(self, request: web.Request) -> None:
        """Refuse a Host that is not ours, since any site can point a name at this computer."""
        name = _normalised(_parsed(f"//{request.host}").raw_host or "")
        if name not in self._names and not _is_address(name):
            problem = f"to reach stationd as {brief(name)}, add that to allowed_hosts under [web]"
            raise Failure(Code.FORBIDDEN, problem)

    def require_own_page(self, request: web.Request) -> None:
        """Refuse a request from another web page. Only browsers say which page is asking."""
        site, origin = request.headers.get("Sec-Fetch-Site", "none"), request.headers.get("Origin")
        is_own = site in ("none", "same-origin")
        if is_own and origin is not None:
            page = _parsed(origin)
            # A proxy may have put its own idea of our address in Host.
            is_proxied = (
                page.is_default_port() and _normalised(page.raw_host or "") in self._proxied
            )
            is_own = is_proxied or page.raw_authority.lower() == request.host.lower()
        if not is_own:
            raise Failure(Code.FORBIDDEN, "another web page may not use this station")

    def level_of(self, request: web.Request, *, to_stop: bool = False) -> Level:
        if not self.needs_login:
            return Level.CONTROL
        if (token := _token_of(request)) is not None:
            return self._secrets[self._check_secret(token, request, to_stop=to_stop)]
        if session := self._session_of(request):
            return session[0]
        raise Failure(Code.UNAUTHORIZED, "sign in, or send Authorization: Bearer and the token")

    def must_hide_verdict(self, request: web.Request) -> bool:
        """Whether a stop's sender has guessed so often that it may not learn if it is right."""
        return _token_of(request) is not None and self._guesses_at_stop.are_too_many(request.remote)

    def has_control_token(self, request: web.Request) -> bool:
        """Check a token without limit. The sender must not be told the answer."""
        secret = self._secret_like(_token_of(request) or "")
        return secret is not None and self._secrets[secret] is Level.CONTROL

    async def sign_in(self, password: str, request: web.Request) -> str:
        """Return a session, which outlives a restart but not a change of that password."""
        secret = self._check_secret(password, request)
        await self.sign_out(request)  # or other tabs would keep one that no sign-out could reach
        times = f"{int(time.time()) + SESSION_S}-{self._run}-{int(now()) + SESSION_S}"
        return self._session(secret, f"{times}-{secrets.token_hex(4)}")

    async def sign_out(self, request: web.Request) -> None:
        if session := self._session_of(request):
            await self._sign_outs.add(*session)

    def end_of_session(self, request: web.Request) -> Callable[[], Awaitable[object]]:
        """How to wait until whoever sent this signs out. A program with a token never does."""
        if _token_of(request) is None and (session := self._session_of(request)):
            return partial(self._sign_outs.wait_for, *session)
        return asyncio.Event().wait

    def _session_of(self, request: web.Request) -> tuple[Level, str] | None:
        """The level and stamp of the request's cookie, if that is still good."""
        session = request.cookies.get(self.cookie, "")
        stamp = session.partition(".")[0]
        for secret, level in self._secrets.items():
            is_ours = hmac.compare_digest(_bytes(session), _bytes(self._session(secret, stamp)))
            if is_ours and self._is_current(stamp) and not self._sign_outs.include(level, stamp):
                return level, stamp
        return None

    def _session(self, secret: bytes, stamp: str) -> str:
        signature = hmac.digest(self._signing_key, _bytes(f"{stamp}.") + secret, "sha256")
        return f"{stamp}.{signature.hex()}"

    def _is_current(self, stamp: str) -> bool:
        """Whether a session has yet to expire.

        The wall clock can jump, so it is used only for sessions from before the last restart.
        """
        until, _, of_a_run = stamp.partition("-")
        run, _, steady_until = of_a_run.partition("-")
        if run == self._run:
            return now() < int(steady_until.partition("-")[0])
        left_s = int(until) - time.time()
        is_known = is_set(datetime.fromtimestamp(time.time(), UTC))
        return is_known and 0 < left_s <= SESSION_S + _CLOCK_BEHIND_S

    def _check_secret(self, given: str, request: web.Request, *, to_stop: bool = False) -> bytes:
        """Return the secret that was given. An address that often gets it wrong has to wait.

        Until then it can only stop, and its wrong guesses at that are counted apart.
        """
        is_locked_out = self._guesses.are_too_many(request.remote)
        if (to_stop or not is_locked_out) and (secret := self._secret_like(given)):
            return secret
        if not is_locked_out:
            self._guesses.add(request.remote)
            raise Failure(Code.UNAUTHORIZED, "that is not the password")
        if to_stop:
            self._guesses_at_stop.add(request.remote)
        raise Failure(Code.OVERLOADED, "too many wrong passwords; try again in a minute")

    def _secret_like(self, given: str) -> bytes | None:
        matches = [each for each in self._secrets if hmac.compare_digest(_bytes(given), each)]
        return matches[0] if matches else None


class _WrongGuesses:
    """When each address last gave wrong secrets."""

    def __init__(self) -> None:
        self._times: dict[str | None, list[float]] = {}

    def are_too_many(self, address: str | None) -> bool:
        times = self._times.get(address, [])
        return len(times) == _MOST_FAILURES and now() - times[0] < _FAILURE_WINDOW_S

    def add(self, address: str | None) -> None:
        self._times[address] = [*self._times.pop(address, []), now()][-_MOST_FAILURES:]
        if len(self._times) > _MOST_ADDRESSES:
            del self._times[next(iter(self._times))]


def _token_of(request: web.Request) -> str | None:
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    return token if scheme.lower() == "bearer" else None


def _bytes(text: str) -> bytes:
    return text.strip().encode(errors="replace")


def _normalised(host: str) -> str:
    return host.lower().rstrip(".")


def _parsed(url: str) -> URL:
    try:
        return URL(url)
    except ValueError:
        return URL()


def _is_address(host: str) -> bool:
    try:
        ip_address(host)
    except ValueError:
        return False
    return True
