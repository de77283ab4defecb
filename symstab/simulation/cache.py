"""numba's cache on disk, made safe against files that are cut short or damaged."""

import hashlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache


class CheckedCache(FunctionCache):
    """The files hold machine code, and damage to that ends the process. So they are read only if their digest fits."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self.stem = self._impl.filename_base
        self.record = Path(self.cache_path, f"{self.stem}.sha256")

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(OSError):
            if self._is_sound():
                return super().load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            if not self._is_sound():
                for path in self._files():
                    path.unlink(missing_ok=True)
            super().save_overload(sig, data)
            self.record.write_bytes(self._digest())

    def _is_sound(self) -> bool:
        return self.record.exists() and self.record.read_bytes() == self._digest()

    def _files(self) -> list[Path]:
        return sorted(path for path in self.record.parent.glob("*.nb[ic]") if path.name.startswith(self.stem))

    def _digest(self) -> bytes:
        return b"".join(hashlib.sha256(path.read_bytes()).digest() for path in self._files())
