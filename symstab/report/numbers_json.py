"""Strict JSON whose numbers may have more digits than a float holds."""

import json
import math
import re
from collections.abc import Mapping
from typing import Any

# No expression or message holds a NUL, so this cannot be mistaken for text.
_MARK = "\0"
_MARKED = re.compile(r'"\\u0000([-+.\deE]+)"')


def dumps(data: Any) -> str:
    """The data as JSON. Infinity and NaN become null, and a sympy Float keeps all its digits.

    >>> import sympy as sp
    >>> print(dumps([math.inf, sp.N(sp.pi, 25)]))
    [
      null,
      3.141592653589793238462643
    ]
    """
    return _MARKED.sub(r"\1", json.dumps(_plain(data), indent=2, allow_nan=False))


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None
    if getattr(value, "is_Float", False):
        return _MARK + re.sub(r"\.(?!\d)", ".0", str(value))
    return value
