"""The base of every socket: who may stay, how fast they may send, and a slow reader's fate."""

import asyncio
import contextlib
import json
import logging
import random
import time
from collections.abc import Callable, Coroutine, Mapping
from concurrent.futures import ThreadPoolExecutor
from enum import IntEnum
from functools import partial
from typing import Any, Generic, ParamSpec, TypeVar

from channels.consumer import get_handler_name
from channels.db import database_sync_to_async
from channels.exceptions import StopConsumer
from channels.generic.websocket import AsyncWebsocketConsumer
from channels.layers import get_channel_layer
from django.core.exceptions import PermissionDenied
from django.core.serializers.json import DjangoJSONEncoder
from django.db import DatabaseError, connection
from django.db.models import Model
from django.http import Http404, QueryDict
from django.utils import translation
from django.utils.translation import gettext_noop

from telehealth.core.throttling import is_within_allowance
from telehealth.languages.catalog import shipped
from telehealth.languages.text import translated
from telehealth.monitoring.metrics import OPEN_SOCKETS, SHUT_SOCKETS
from telehealth.realtime.events import user_group
from telehealth.realtime.interruptions import redis_returned

logger = logging.getLogger(__name__)
P = ParamSpec("P")
R = TypeVar("R")
Who = TypeVar("Who", bound=Model)

# Channels' default is one thread for all sockets, where one slow query would hold up every room.
_DATABASE_THREADS = ThreadPoolExecutor(8, "socket-database")
_RECHECK_S = 30
_OUTBOX_SOFT_LIMIT = 200
_OUTBOX_HARD_LIMIT = 600


class Close(IntEnum):
    """Close codes. A client reconnects after any code under 4000, and after none of the rest."""

    DONE = 1000
    TRY_AGAIN = 1013
    MALFORMED = 4400
    FORBIDDEN = 4403
    REPLACED = 4409
    TOO_LARGE = 4413
    TOO_FREQUENT = 4429


class CloseSocket(Exception):
    """Raise in a handler to close the socket with a reason."""

    def __init__(self, code: Close, reason: str) -> None:
        super().__init__(reason)
        self.code, self.reason = code, reason


async def in_database(function: Callable[P, R], *args: P.args, **kwargs: P.kwargs) -> R:
    def work() -> R:
        try:
            return function(*args, **kwargs)
        finally:
            # Opening SQLite costs more than most queries. PostgreSQL's connections go to a pool.
            if connection.vendor == "sqlite":
                connection.close_at = None

    call: Any = database_sync_to_async(work, thread_sensitive=False, executor=_DATABASE_THREADS)
    return await call()


async def refuse_unknown_path(scope: Any, receive: Any, send: Any) -> None:
    await receive()
    await send({"type": "websocket.close"})


ClientMessage = Mapping[str, object]
"""A JSON object as a client sent it. None of its values has been checked."""


class GuardedSocket(AsyncWebsocketConsumer, Generic[Who]):
    """A socket that stays open only while `authorise` allows it.

    A client's `{"type": "a.b"}` goes to `on_a_b(message)`, and binary frames to `on_bytes`.
    A group's `{"type": "a.b"}` goes to `a_b(event)`, as in Channels.
    """

    max_message_bytes = 64 * 1024
    messages_per_s = 30.0
    message_burst = 200.0

    user: Who
    _shut: bool

    def authorise(self, user: Who, **route: Any) -> None:
        """Fetch the socket's object through the policy, or raise. Runs again on every recheck."""
        raise NotImplementedError

    async def opened(self) -> None:
        """Join groups first, and then send the snapshot, so that no change falls between."""

    async def closed(self, code: int) -> None:
        """Called once for each socket that was opened."""

    async def on_bytes(self, data: bytes) -> None:
        raise CloseSocket(Close.MALFORMED, "This socket takes only JSON text.")

    async def on_ping(self, message: ClientMessage) -> None:
        self.post({"type": "pong"})

    async def join(self, group: str) -> None:
        self._joined.add(group)
        await self.channel_layer.group_add(group, self.channel_name)

    def post(self, message: Mapping[str, object] | bytes, *, droppable: bool = False) -> None:
        """Send without waiting. A reader that lags loses droppable messages, then its socket."""
        waiting = self._outbox.qsize()
        if waiting >= _OUTBOX_HARD_LIMIT:
            self.shut(Close.TRY_AGAIN, gettext_noop("The connection is too slow."))
        elif not self._shut and not (droppable and waiting >= _OUTBOX_SOFT_LIMIT):
            body: dict[str, object] = (
                {"bytes": message}
                if isinstance(message, bytes)
                else {"text": json.dumps(message, cls=DjangoJSONEncoder)}
            )
            self._outbox.put_nowait({"type": "websocket.send", **body})

    def shut(self, code: Close, reason: str) -> None:
        """Close after what is already posted. Nothing more is sent or handled."""
        if not self._shut:
            self._shut = True
            SHUT_SOCKETS.labels(code.value).inc()
            reason = translated(reason).encode()[:120].decode(errors="ignore")
            self._outbox.put_nowait({"type": "websocket.close", "code": code, "reason": reason})

    def background(self, work: Coroutine[Any, Any, None]) -> None:
        """Run beside the handlers until the socket closes."""
        task = asyncio.create_task(self._guarded(work))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        task.add_done_callback(lambda _: work.close())  # in case it was cancelled before it began

    async def access_changed(self, event: object) -> None:
        await in_database(self._check_access)

    def identify(self) -> Who | None:
        """Who is at the other end. Runs again on every recheck."""
        raise NotImplementedError

    def _check_access(self) -> None:
        user = self.identify()
        if user is None:
            raise CloseSocket(Close.FORBIDDEN, gettext_noop("You are not logged in."))
        route: Any = self.scope["url_route"]
        self.authorise(user, **route["kwargs"])
        self.user = user

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        # A page names its language. It holds for this socket's tasks alone.
        translation.activate(shipped(QueryDict(scope.get("query_string")).get("language")))
        self._outbox: asyncio.Queue[Any] = asyncio.Queue()
        self._tasks: set[asyncio.Task[None]] = set()
        self._joined: set[str] = set()
        self._shut = self._opened = False
        self._close_code = 1006
        self._allowance, self._allowance_at = self.message_burst, time.monotonic()
        try:
            with OPEN_SOCKETS.labels(type(self).__name__).track_inprogress():
                self.scope, self.base_send = scope, send
                await self._dispatch_until_closed(receive)
        finally:
            for task in list(self._tasks):
                task.cancel()
            if self._opened:
                await self._guarded(self.closed(self._close_code))
            for group in self._joined:
                with contextlib.suppress(Exception):
                    await self.channel_layer.group_discard(group, self.channel_name)

    async def _dispatch_until_closed(self, receive: Any) -> None:
        """One message at a time, as in Channels, but without a new task for each."""
        layer: Any = get_channel_layer()
        self.channel_layer, self.channel_name = layer, await layer.new_channel()
        turn = asyncio.Lock()

        async def pump(source: Any) -> None:
            while True:
                message = await source()
                async with turn:
                    await self.dispatch(message)

        events = asyncio.create_task(pump(partial(layer.receive, self.channel_name)))
        try:
            with contextlib.suppress(StopConsumer):
                await pump(receive)
        finally:
            events.cancel()

    async def dispatch(self, message: Any) -> None:
        # Unlike Channels' own, this does not visit the database thread for every message.
        if message["type"] == "websocket.disconnect":
            self._close_code = message.get("code", 1006)
            raise StopConsumer
        if not self._shut and (handler := getattr(self, get_handler_name(message), None)):
            await self._guarded(handler(message))

    async def connect(self) -> None:
        # Accepted first, since a refused handshake cannot tell a browser why.
        await self.accept()
        self.background(self._write())
        await in_database(self._check_access)
        if not await in_database(is_within_allowance, self.user.pk):
            raise CloseSocket(
                Close.TRY_AGAIN, gettext_noop("There were too many requests. Wait a minute.")
            )
        await self.join(user_group(self.user.pk))
        self.background(self._recheck())
        self.background(self._catch_up())
        self._opened = True
        await self.opened()

    async def receive(self, text_data: str | None = None, bytes_data: bytes | None = None) -> None:
        now = time.monotonic()
        refill = (now - self._allowance_at) * self.messages_per_s
        self._allowance = min(self.message_burst, self._allowance + refill) - 1
        self._allowance_at = now
        if self._allowance < 0:
            raise CloseSocket(Close.TOO_FREQUENT, "Messages came too often.")
        if len(text_data or bytes_data or "") > self.max_message_bytes:
            raise CloseSocket(
                Close.TOO_LARGE, f"A message was over {self.max_message_bytes} bytes."
            )
        if text_data is None:
            await self.on_bytes(bytes_data or b"")
            return
        try:
            message = json.loads(text_data, parse_constant=_refuse_constant)
            name = message["type"].replace(".", "_")
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            raise CloseSocket(Close.MALFORMED, "A message was not JSON with a type.") from None
        if name == "bytes" or not hasattr(self, f"on_{name}"):
            raise CloseSocket(Close.MALFORMED, "A message had an unknown type.")
        await getattr(self, f"on_{name}")(message)

    async def _guarded(self, work: Coroutine[Any, Any, None]) -> None:
        try:
            await work
        except CloseSocket as refusal:
            self.shut(refusal.code, refusal.reason)
        except (Http404, PermissionDenied):
            self.shut(Close.FORBIDDEN, gettext_noop("You do not have access to this."))
        except Exception:
            logger.exception("%s failed", type(self).__name__)
            self.shut(
                Close.TRY_AGAIN, gettext_noop("The server had a problem. Reconnecting may help.")
            )

    async def _write(self) -> None:
        with contextlib.suppress(OSError, RuntimeError):  # the other end has gone
            while True:
                await self.base_send(await self._outbox.get())

    async def _catch_up(self) -> None:
        """A client that connects again gets a new snapshot, with whatever it missed."""
        await redis_returned()
        self.shut(Close.TRY_AGAIN, "Changes may have been missed. Connect again.")

    async def _recheck(self) -> None:
        """Catches what no event announces, such as a session that has expired."""
        while True:
            await asyncio.sleep(random.uniform(0.5, 1.5) * _RECHECK_S)  # not all at once
            with contextlib.suppress(DatabaseError):
                await in_database(self._check_access)


def _refuse_constant(name: str) -> None:
    raise ValueError(f"{name} is not JSON")
