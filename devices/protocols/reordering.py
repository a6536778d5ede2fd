"""Putting datagrams back in order."""

from devices.protocols.network import Sound

_PATIENCE_PACKETS = 16


class Reorderer:
    """Holds early packets for a while. What has not come by then is a gap; repeats are dropped."""

    def __init__(self) -> None:
        self._held: dict[int, Sound] = {}
        self._next_frame: int | None = None

    def add(self, sound: Sound) -> list[Sound]:
        self._held[sound.first_frame] = sound
        return self._release(_PATIENCE_PACKETS)

    def flush(self) -> list[Sound]:
        return self._release(0)

    def _release(self, keep: int) -> list[Sound]:
        ready = []
        for first in sorted(self._held):
            if self._next_frame is not None and first < self._next_frame:
                del self._held[first]
            elif first == self._next_frame or len(self._held) > keep:
                ready.append(self._held.pop(first))
                self._next_frame = ready[-1].end_frame
            else:
                break
        return ready
