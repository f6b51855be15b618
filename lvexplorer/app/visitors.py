"""Who may open the app, what they get, and which kernel is theirs."""

import asyncio
import os
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from jupyter_client.provisioning import LocalProvisioner
from jupyter_server.auth import Authorizer
from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager
from tornado.web import Finish, HTTPError, RequestHandler
from voila.tornado.handler import TornadoVoilaHandler

from lvexplorer.app.base_url import BaseUrl
from lvexplorer.app.handover import Fitting

_ABANDONED_SECONDS = 120
_SETTLING_SECONDS = 15
_KEPT_SECONDS = 15  # after a page says that it is closing, as it may be reloading
_FAREWELL_SECONDS = 3  # A reloading page's farewell may arrive after its new request.
_FULL = """<!doctype html><html lang="en"><meta charset="utf-8"><title>lvexplorer is full</title>
<meta http-equiv="refresh" content="30"><meta name="viewport" content="width=device-width, initial-scale=1">
<body style="font: 18px/1.5 sans-serif; max-width: 36em; margin: 15vh auto; padding: 0 1em">
<h1>Sorry, the explorer is full</h1>
<p>Every place is taken. If you have it open in another tab, please close that one. This page tries again by itself.</p>
<p>Whoever started it can make more room with <code>--max-visitors</code>.</p></body></html>"""

_UNKNOWN_NAME = (
    "The explorer does not answer to the name in this address. "
    "If a proxy of yours is in front of it, start it with --base-url and the whole address, from http onwards."
)


def _secret() -> str:
    return secrets.token_hex(24)


@dataclass
class Door:
    """The owner is whoever has the token. Everyone else is known by a cookie of their own."""

    port: int
    places: int
    base: BaseUrl = field(default_factory=BaseUrl)
    token: str = field(default_factory=_secret)
    owner: str = field(default_factory=_secret)
    holders: dict[str, str] = field(default_factory=dict)
    """By kernel id. An id is no secret, as it stands on the kernel's command line."""
    starting: int = 0
    loading: set[str] = field(default_factory=set)
    """The kernels whose pages are still being made."""
    departures: dict[str, float] = field(default_factory=dict)
    """When each visitor's page last closed."""

    def is_full_for(self, visitor: str) -> bool:
        now = time.monotonic()
        self.departures = {each: left for each, left in self.departures.items() if now - left < _KEPT_SECONDS}
        # Guests cannot lock the owner out.
        if visitor == self.owner and visitor not in self.holders.values():
            return len(self.holders) + self.starting > self.places
        if visitor in self.departures:  # The owner may have come in above the limit meanwhile.
            return False
        return len(self.holders) + self.starting + len(self.departures) >= self.places

    def kernels_of(self, visitor: str) -> list[str]:
        return [kernel_id for kernel_id, holder in self.holders.items() if holder == visitor]

    def release(self, kernel_id: str) -> None:
        """Its place is kept a little while for the same visitor."""
        self.departures[self.holders.pop(kernel_id)] = time.monotonic()

    @property
    def cookie(self) -> str:
        return f"lvexplorer-{self.port}"  # Browsers share cookies among a host's ports.

    def remember(self, visitor: str, handler: RequestHandler) -> None:
        """On a hub, everybody's apps share one name, and only the path keeps the cookie from the others."""
        limits: dict[str, Any] = {"path": self.base.prefix or "/"} | (
            {"secure": True} if self.base.is_encrypted else {}
        )
        handler.set_signed_cookie(self.cookie, visitor, expires_days=None, httponly=True, samesite="Lax", **limits)

    def visitor(self, handler: RequestHandler) -> str | None:
        offered = [
            *handler.get_query_arguments("token"),
            handler.request.headers.get("Authorization", "").removeprefix("token "),
        ]
        if any(secrets.compare_digest(each.encode(), self.token.encode()) for each in offered):
            return self.owner
        known = handler.get_signed_cookie(self.cookie)
        return known.decode() if known else None


class _Adopter(LocalProvisioner):
    """Makes a kernel of the process that did the fitting. Should that die, its successor starts as any other."""

    fitting: Fitting | None = None

    async def launch_kernel(self, cmd: list[str], **options: Any) -> Any:
        if (fitting := self.fitting) is None:
            return await super().launch_kernel(cmd, **options)
        added = dict(options["env"].items() - os.environ.items())  # The rest might name a Jupyter above the server.
        fitting.become_kernel(cmd[cmd.index("-f") :], added, options["cwd"])
        self.fitting, self.process, self.pid = None, fitting.process, fitting.process.pid
        self.pgid = self.pid if hasattr(os, "killpg") else None
        return self.connection_info


class Kernels(AsyncMappingKernelManager):
    """Gives the first visitor a kernel that was started for them. Voila's own pool would keep a spare for ever."""

    early: str | None = None
    fitting: Fitting | None = None
    """If there is one, its process will be the next kernel."""
    _is_closed = False
    _changes = 0  # starts and ends that are under way

    def pre_start_kernel(self, kernel_name: str | None, kwargs: Any) -> Any:
        manager, name, kernel_id = super().pre_start_kernel(kernel_name, kwargs)
        if self.fitting is not None:
            manager.provisioner = adopter = _Adopter(
                kernel_id=kernel_id, kernel_spec=manager.kernel_spec, parent=manager
            )
            adopter.fitting, self.fitting = self.fitting, None
        return manager, name, kernel_id

    async def start_kernel(self, **options: Any) -> str:  # type: ignore[override]
        if self._is_closed:
            raise HTTPError(503)
        early, self.early = self.early, None
        with self._changing():
            return early if early is not None and early in self else await super().start_kernel(**options)

    async def shutdown_kernel(self, kernel_id: str, now: bool = False, restart: bool = False) -> None:  # type: ignore[override]
        if not self._is_closed:
            with self._changing():
                await super().shutdown_kernel(kernel_id, now=now, restart=restart)

    @contextmanager
    def _changing(self) -> Iterator[None]:
        self._changes += 1
        try:
            yield
        finally:
            self._changes -= 1

    async def settle(self) -> None:
        """Let those that are starting or ending finish, and begin no more."""
        self._is_closed, deadline = True, time.monotonic() + _SETTLING_SECONDS
        while self._changes and time.monotonic() < deadline:
            await asyncio.sleep(0.01)

    async def close(self) -> None:
        for kernel_id in self.list_kernel_ids():
            # Asked politely while it starts, a kernel prints a traceback. Its files are in the server's folder.
            if provisioner := self.get_kernel(kernel_id).provisioner:
                await provisioner.kill()
        await self.shutdown_all()

    def has_page(self, kernel_id: str) -> bool:
        return kernel_id in self and bool(self.kernel_model(kernel_id)["connections"])

    def is_abandoned(self, kernel_id: str) -> bool:
        idle = time.time() - self.get_kernel(kernel_id).last_activity.timestamp()  # type: ignore[attr-defined]
        return not self.has_page(kernel_id) and idle > _ABANDONED_SECONDS


class OwnKernelOnly(Authorizer):
    def is_authorized(self, handler: Any, user: Any, action: str, resource: str) -> bool:
        door: Door = handler.settings["door"]
        kernel_id, visitor = handler.path_kwargs.get("kernel_id"), door.visitor(handler)
        if kernel_id not in handler.settings["kernel_manager"]:
            raise HTTPError(404)  # Its page then says that it has ended.
        return visitor is not None and door.holders.get(kernel_id) == visitor


class Farewell(RequestHandler):
    """A page says that it is closing. Voila's own handler would stop anybody's kernel."""

    async def post(self, kernel_id: str) -> None:
        door, kernels = self.settings["door"], self.settings["kernel_manager"]
        self.set_status(204)
        # A page may say it twice, or after its reloaded self has ended the kernel. Either way, it has its wish.
        if kernel_id not in door.holders or kernel_id not in kernels:
            return
        if door.holders[kernel_id] != door.visitor(self):
            self.set_status(403)
            return
        door.release(kernel_id)
        await kernels.shutdown_kernel(kernel_id)


class Page(TornadoVoilaHandler):
    """Voila's page, from the owner's notebook or the guests'."""

    def initialize(self, guests: dict[str, Any], **owners: Any) -> None:
        door: Door = self.settings["door"]
        self.visitor = door.visitor(self) or _secret()
        super().initialize(**owners if self.visitor == door.owner else owners | guests)

    async def prepare(self, **options: Any) -> Any:
        if not self.check_host():
            self.set_status(403)
            self.set_header("Content-Type", "text/plain")
            raise Finish(_UNKNOWN_NAME)
        return await super().prepare(**options)

    async def get(self, path: str | None = None) -> None:
        if path:
            return await super().get(path)
        door: Door = self.settings["door"]
        await self._free_places(door)
        await self._take_over_own_place(door)
        if door.is_full_for(self.visitor):
            self.set_status(503)
            self.set_header("Retry-After", 30)
            self.write(_FULL)
            return None
        door.remember(self.visitor, self)
        door.departures.pop(self.visitor, None)
        door.starting += 1
        self._is_starting, self._kernel_id = True, ""
        try:
            await super().get(path)
        finally:
            door.starting -= self._is_starting
            door.loading.discard(self._kernel_id)

    @property
    def kernel_manager(self) -> Any:
        """Voila starts the kernel through this, and would not otherwise say which it was."""
        return self

    async def start_kernel(self, **options: Any) -> str:
        door: Door = self.settings["door"]
        kernel_id = await self.settings["kernel_manager"].start_kernel(**options)
        door.holders[kernel_id], door.starting, self._is_starting = self.visitor, door.starting - 1, False
        door.loading.add(kernel_id)
        self._kernel_id = kernel_id
        return kernel_id

    def get_kernel(self, kernel_id: str) -> Any:
        return self.settings["kernel_manager"].get_kernel(kernel_id)

    async def _take_over_own_place(self, door: Door) -> None:
        """After a reload, the last page's farewell may be late or lost. A page that is still open is left alone."""
        kernels: Kernels = self.settings["kernel_manager"]
        deadline = time.monotonic() + _FAREWELL_SECONDS
        while door.is_full_for(self.visitor) and (own := door.kernels_of(self.visitor)):
            if left := [each for each in own if each not in door.loading and not kernels.has_page(each)]:
                door.release(left[0])
                if left[0] in kernels:
                    await kernels.shutdown_kernel(left[0])
            elif time.monotonic() < deadline or door.loading.intersection(own):
                await asyncio.sleep(0.05)
            else:
                return

    async def _free_places(self, door: Door) -> None:
        kernels: Kernels = self.settings["kernel_manager"]
        door.holders = {kernel_id: holder for kernel_id, holder in door.holders.items() if kernel_id in kernels}
        if door.is_full_for(self.visitor):
            for kernel_id in list(filter(kernels.is_abandoned, door.holders))[:1]:
                del door.holders[kernel_id]
                await kernels.shutdown_kernel(kernel_id)
