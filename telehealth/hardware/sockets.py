"""A device's own stream, and the wire between a page and a virtual board."""

import asyncio
import time
from typing import Any

from django.http import Http404
from django.shortcuts import get_object_or_404
from rest_framework.exceptions import AuthenticationFailed

from devices.models import DeviceModel
from devices.virtual.circuit import PROBE_HZ, Circuit
from devices.virtual.plug_in_board import VirtualPlugInBoard
from devices.virtual.stethoscope import VirtualStethoscope
from telehealth.accounts.models import User
from telehealth.accounts.sockets import PersonSocket
from telehealth.hardware import policy
from telehealth.hardware.tokens import holder_and_unit
from telehealth.realtime.sockets import Close, CloseSocket
from telehealth.recordings.streaming.socket import StreamSocket


class DeviceStreamSocket(StreamSocket):
    def identify(self) -> User:
        header = dict(self.scope["headers"]).get(b"authorization", b"")
        try:
            holder, self._unit = holder_and_unit(header.decode("latin1"))
        except AuthenticationFailed as error:
            raise CloseSocket(Close.FORBIDDEN, str(error.detail)) from error
        return holder

    def authorise(self, user: User, **route: Any) -> None:
        super().authorise(user, **route)
        if not self._unit.uses.filter(recording=self.recording).exists():
            raise Http404


class VirtualBoardSocket(PersonSocket):
    """Binary messages are the bytes of the serial line, or one Bluetooth packet each.

    A plug-in board also sends `gains`: (seconds from now, gain) for each move of its wiper, which
    the page applies to the sound that it plays.
    """

    max_message_bytes = 4096

    def authorise(self, user: User, **route: Any) -> None:
        kinds = [DeviceModel.Kind.PLUG_IN_BOARD, DeviceModel.Kind.STETHOSCOPE]
        boards = policy.virtual_units(user).filter(model__kind__in=kinds)
        self._unit = get_object_or_404(boards, pk=route["pk"])

    async def opened(self) -> None:
        self._board: VirtualPlugInBoard | VirtualStethoscope
        if self._unit.model.kind == DeviceModel.Kind.STETHOSCOPE:
            self._board = await asyncio.to_thread(VirtualStethoscope)
            self.background(self._notify(self._board))
        else:
            self._board = VirtualPlugInBoard(self._unit.serial)
            circuit = Circuit(earphone_ohm=self._unit.model.impedance_ohm or Circuit.earphone_ohm)
            self._gains = circuit.gains(PROBE_HZ).tolist()
        self.post({"type": "ready"})

    async def on_bytes(self, data: bytes) -> None:
        if isinstance(self._board, VirtualStethoscope):
            for packet in self._board.write(data):
                self.post(packet)
            return
        answer, moves = self._board.write(data)
        if moves:
            steps = [(at_s, self._gains[tap]) for at_s, tap in moves]
            self.post({"type": "gains", "steps": steps})
        if answer:
            self.background(self._answer(answer, after_s=moves[-1][0] if moves else 0))

    async def _answer(self, answer: bytes, *, after_s: float) -> None:
        await asyncio.sleep(after_s)
        self.post(answer)

    async def _notify(self, board: VirtualStethoscope) -> None:
        then = time.monotonic()
        while True:
            await asyncio.sleep(0.05)
            now = time.monotonic()
            for packet in board.advance(min(now - then, 1)):
                self.post(packet, droppable=True)
            then = now
