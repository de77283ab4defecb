"""Messages between a process and its worker."""

import io
import pickle
import sys
from enum import Enum, auto
from typing import Any

from symstab.runtime import imports


class Reply(Enum):
    """What a worker sends of a step: each fault that it got past, what it cost, and its result or its error."""

    FAULT = auto()
    COST = auto()
    RESULT = auto()
    ERROR = auto()


def dumps(message: object) -> bytes:
    buffer = io.BytesIO()
    _FaithfulPickler(buffer, pickle.HIGHEST_PROTOCOL).dump(message)
    return buffer.getvalue()


def loads(payload: bytes) -> Any:
    return _CallerUnpickler(io.BytesIO(payload)).load()


def send(stream: Any, payload: bytes) -> None:
    stream.write(len(payload).to_bytes(8, "big") + payload)
    stream.flush()


def receive(stream: Any) -> bytes | None:
    """The next message, or None once the other side has gone."""
    header = stream.read(8)
    if len(header) < 8:
        return None
    size = int.from_bytes(header, "big")
    payload = stream.read(size)
    return payload if len(payload) == size else None


class _FaithfulPickler(pickle.Pickler):
    """Plain pickling evaluates sympy objects again: slow, and `x**2 >= 0` would arrive as `True`."""

    def reducer_override(self, value: Any) -> Any:
        sympy = sys.modules.get("sympy")
        if sympy and isinstance(value, (sympy.Add, sympy.Mul, sympy.Pow, sympy.Rel, sympy.re, sympy.im)):
            return _unevaluated, (type(value), value.args)
        return NotImplemented


class _CallerUnpickler(pickle.Unpickler):
    """A message names only modules that its sender has imported, so these may lie in the current folder."""

    def find_class(self, module: str, name: str) -> Any:
        imports.permit(module)
        return super().find_class(module, name)


def _unevaluated(kind: Any, args: tuple[Any, ...]) -> Any:
    return kind(*args, evaluate=False)
