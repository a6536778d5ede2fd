"""Finding the phrasebook's English in Python that has no marks for gettext."""

import ast
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from telehealth.languages.phrasebook import BETWEEN_SENTENCES, HOLE
from telehealth.languages.sources import COMPOSED, SOURCES

_NOT_FOR_PATIENTS = {"help", "help_text", "coding", "studying", "method", "options"}
_LEADING_HOLES = re.compile(r"^(\{\w+\} ?)+(?<=[ }])(?=[A-Z])")
_FORMAT = re.compile(r"\{(\w*)(:[^}]*)?\}")


def english_phrases(root: Path) -> list[str]:
    found = [*COMPOSED]
    for path, names in SOURCES.items():
        wanted = {name for name in names.split() if name[0] != "-"}
        for node in ast.parse((root / path).read_text()).body:
            name = _name(node)
            if (name in wanted or not wanted) and f"-{name}" not in names.split():
                found += [phrase for text in _texts(node) for phrase in _sentences(text)]
    return list(dict.fromkeys(found))


def _name(node: ast.stmt) -> str:
    match node:
        case ast.Assign(targets=[ast.Name(id=name)]) | ast.AnnAssign(target=ast.Name(id=name)):
            return name
    return getattr(node, "name", "")


def _texts(node: ast.AST) -> Iterator[str]:
    match node:
        case ast.Expr(value=ast.Constant()):  # a docstring
            return
        case ast.keyword(arg=name) if name in _NOT_FOR_PATIENTS:
            return
        case ast.Call(func=ast.Attribute(value=ast.Name(id="logger")) | ast.Name(id="Coding")):
            return
        case ast.Constant(value=str(text)):
            yield _FORMAT.sub(lambda hole: f"{{{hole[1] or 'value'}}}", text)
        case ast.JoinedStr(values=parts):
            yield "".join(map(_part, parts))
        case _:
            for child in ast.iter_child_nodes(node):
                yield from _texts(child)


def _part(node: ast.expr) -> str:
    """Its words, or a hole that is named after the first variable in it."""
    if isinstance(node, ast.Constant):
        return str(node.value)
    assert isinstance(node, ast.FormattedValue)
    names = re.findall(r"[A-Za-z]\w*", ast.unparse(node.value))
    return f"{{{'_'.join(names[:3]).lower()}}}"


def _sentences(text: str) -> Iterator[str]:
    for sentence in BETWEEN_SENTENCES.split(text.strip() if text.endswith(".") else text):
        sentence = _LEADING_HOLES.sub("", sentence)
        if " " in sentence and re.search("[a-z]{2}", HOLE.sub("", sentence)):
            yield _told_apart(sentence)


def _told_apart(sentence: str) -> str:
    """Two holes of one name can hold different words."""
    seen: Counter[str] = Counter()

    def rename(hole: re.Match[str]) -> str:
        seen[hole[1]] += 1
        return hole[0] if seen[hole[1]] == 1 else f"{{{hole[1]}_{seen[hole[1]]}}}"

    return HOLE.sub(rename, sentence)
