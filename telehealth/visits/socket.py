"""The room's socket: presence, the call's signalling, chat, and the exam's start and stop."""

import asyncio
import json
import time
from collections.abc import Callable, Mapping
from typing import Any
from uuid import UUID

from django.core.exceptions import ValidationError
from rest_framework import serializers

from telehealth.accounts.models import Role, User
from telehealth.accounts.sockets import PersonSocket
from telehealth.realtime.events import publish
from telehealth.realtime.sockets import ClientMessage, Close, CloseSocket, in_database
from telehealth.recordings.streaming import live
from telehealth.visits import exams, ice, policy, room
from telehealth.visits import socket_messages as messages
from telehealth.visits.models import HEARTBEAT_S
from telehealth.visits.scheduling import audit_visit, closed_reason

_LEFT_ON_PURPOSE = (1000, 1001)


class RoomSocket(PersonSocket):
    """Events are handled in order, so a signal never arrives before the news of its sender."""

    keeps_session_alive = True

    def authorise(self, user: User, **route: Any) -> None:
        self.visit = policy.get_room(user, route["pk"])
        if not self.visit.is_open:
            raise CloseSocket(Close.DONE, closed_reason(self.visit))

    async def opened(self) -> None:
        self.background(live.get_ready())
        self._page: UUID | None = None
        self._state: dict[str, Any] = {"admitted": False}
        self._last_chat_id = 0
        self._configure_at = 0.0
        self._put_out = False
        self._reading = asyncio.Lock()
        await in_database(audit_visit, "visit.read", self.user, self.visit)

    async def on_join(self, message: ClientMessage) -> None:
        joining = messages.read(messages.Join, message)
        if self._page:
            raise CloseSocket(Close.MALFORMED, "A socket can join only once.")
        await self.join(self.visit.group)
        await self._attempt(room.take_seat, user=self.user, **joining)
        self._page = joining["page"]
        await self._refresh()
        self.background(self._keep_seat())

    async def on_media(self, message: ClientMessage) -> None:
        media = messages.read(messages.Media, message)
        await self._attempt(room.set_media, user=self.user, page=self._joined_page(), media=media)

    async def on_admit(self, message: ClientMessage) -> None:
        person = self._read(messages.Admit, message)["person"]
        await self._attempt(room.admit, actor=self.user, person_id=person)

    async def on_chat(self, message: ClientMessage) -> None:
        await self._attempt(room.add_chat, author=self.user, **self._read(messages.Chat, message))

    async def on_consent(self, message: ClientMessage) -> None:
        self._read(serializers.Serializer, message)
        await self._attempt(exams.agree_to_exams, actor=self.user)

    async def on_exam_start(self, message: ClientMessage) -> None:
        wanted = self._read(messages.ExamStart, message)
        await self._attempt(exams.start_exam, actor=self.user, **wanted)

    async def on_exam_stop(self, message: ClientMessage) -> None:
        stop = self._read(messages.ExamStop, message)
        await self._attempt(
            exams.stop_exam, actor=self.user, exam_id=stop["exam"], reason=stop["reason"]
        )

    async def on_signal(self, message: ClientMessage) -> None:
        signal = self._read(messages.Signal, message)
        await self._relay("signal", signal["data"], str(signal["to"]))

    async def on_cue(self, message: ClientMessage) -> None:
        cue = self._read(messages.Cue, message)
        policy.require_role(self.visit, self.user, Role.PATIENT, Role.CARDIOLOGIST)
        await self._relay("cue", cue["data"], None)

    async def room_relay(self, event: Mapping[str, str]) -> None:
        page = str(self._page)
        if self._state["admitted"] and event["from"] != page and event["to"] in (page, None):
            data = json.loads(event["data"])
            self.post({"type": event["name"], "from": event["from"], "data": data})

    async def room_changed(self, event: object) -> None:
        await self._refresh()

    recording_changed = chat_changed = room_changed

    def shut(self, code: Close, reason: str) -> None:
        self._put_out = code != Close.TRY_AGAIN
        super().shut(code, reason)

    async def closed(self, code: int) -> None:
        # After a mere cut the seat is kept until it lapses, since the call itself may be unharmed.
        if self._page and (self._put_out or code in _LEFT_ON_PURPOSE):
            await in_database(room.leave_seat, visit=self.visit, page=self._page, user=self.user)

    def _joined_page(self) -> UUID:
        if not self._page:
            raise CloseSocket(Close.MALFORMED, "Send join first.")
        return self._page

    def _read(self, form: type[serializers.Serializer[Any]], message: ClientMessage) -> Any:
        """A message that only someone past the waiting room may send."""
        self._joined_page()
        if not self._state["admitted"]:
            raise CloseSocket(Close.FORBIDDEN, "You have not been let in yet.")
        return messages.read(form, message)

    async def _attempt(self, service: Callable[..., None], **arguments: Any) -> None:
        try:
            await in_database(service, visit=self.visit, **arguments)
        except ValidationError as error:
            self.post({"type": "refused", "message": " ".join(error.messages)})
        except serializers.ValidationError as error:
            self.post({"type": "refused", "message": messages.first_problem(error.detail)})

    async def _relay(self, name: str, data: Any, to: str | None) -> None:
        event = {"name": name, "from": str(self._page), "to": to, "data": json.dumps(data)}
        await publish(self.visit.group, {"type": "room.relay", **event})

    async def _keep_seat(self) -> None:
        """Also notices a seat that has lapsed, and any change whose announcement was lost."""
        while True:
            await asyncio.sleep(HEARTBEAT_S)
            await self._attempt(room.keep_seat, page=self._page, user=self.user)
            await self._refresh()

    async def _refresh(self) -> None:
        async with self._reading:  # so that an older state cannot overtake a newer one
            state, chat = await in_database(self._read_room)
            own = next(person for person in state["people"] if person["id"] == self.user.pk)
            if own["page"] not in (self._page, None):
                raise CloseSocket(Close.REPLACED, "You joined this visit in another window.")
            if state["admitted"] and time.monotonic() > self._configure_at:
                self._configure_at = time.monotonic() + ice.CREDENTIAL_LASTS_S / 2
                self.post({"type": "ice", "configuration": ice.call_configuration()})
            if state != self._state:
                self._state = state
                self.post({"type": "room", **state})
            if chat:
                self._last_chat_id = chat[-1]["id"]
                self.post({"type": "chat", "messages": chat})

    def _read_room(self) -> tuple[dict[str, Any], list[dict[str, Any]]]:
        self.authorise(self.user, pk=self.visit.pk)
        state = room.room_state(self.visit, self.user)
        if not state["admitted"]:
            return state, []
        return state, room.chat_after(self.visit, self.user, self._last_chat_id)
