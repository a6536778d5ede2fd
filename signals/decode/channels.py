"""Picking signals by name or number."""

from collections import Counter
from collections.abc import Sequence

from signals.decode import wording
from signals.decode.limits import AudioError
from signals.messages import as_message, joined


class ChannelChoiceError(AudioError):
    """A signal must be chosen, or the choice fits none. `names` are those on offer."""

    def __init__(self, problem: str, names: Sequence[str]) -> None:
        super().__init__(problem, tuple(names))
        self.problem, self.names = problem, tuple(names)

    def __str__(self) -> str:
        return joined(
            as_message(self.problem), wording.CHOOSE_FROM.fill(names=", ".join(self.names))
        )


def distinct_names(labels: Sequence[str]) -> list[str]:
    """A name for each signal that picks it alone: repeated labels are numbered, as `ECG #2`."""
    names = [" ".join(label.split()) or f"signal {n}" for n, label in enumerate(labels, 1)]
    while len(counts := Counter(map(_key, names))) < len(names):
        seen: Counter[str] = Counter()
        for index, name in enumerate(names):
            if counts[_key(name)] > 1:
                seen[_key(name)] += 1
                names[index] = f"{name} #{seen[_key(name)]}"
    return names


def choose(names: Sequence[str], wanted: Sequence[str]) -> list[int]:
    """The indices of the wanted signals, in that order. Each is a name, or a number from 1."""
    if not wanted:
        if len(names) > 1:
            raise ChannelChoiceError(wording.NO_CHANNEL_CHOSEN.fill(count=len(names)), names)
        return [0]
    known = {str(index + 1): index for index in range(len(names))}
    known |= {_key(name): index for index, name in enumerate(names)}
    wanted = [wanted] if isinstance(wanted, str) else wanted
    for name in wanted:
        if _key(name) not in known:
            repeated = f"{_key(name)}#1" in known
            problem = wording.REPEATED_CHANNEL if repeated else wording.NO_SUCH_CHANNEL
            raise ChannelChoiceError(problem.fill(name=name), names)
    return list(dict.fromkeys(known[_key(name)] for name in wanted))


def _key(name: str) -> str:
    return "".join(name.replace("_", " ").casefold().split())
