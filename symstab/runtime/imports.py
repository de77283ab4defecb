"""Keeps symstab, and the libraries that it calls, from importing anything in the current folder.

That folder holds models, often someone else's, and Python puts it on `sys.path` for `-m`, `-c`, notebooks and
scripts that lie there. The user's own imports from it still work, and `sys.path` is left as it is.

This runs before any other import, so it uses only modules that are built into the interpreter.
"""

import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# The folder that holds the package `symstab`.
HOME = os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))
_LIBRARY_FOLDERS = ("site-packages", "dist-packages", "lib-dynload", "DLLs")
_permitted: set[str] = set()


def is_current_folder(entry: str) -> bool:
    """Whether this entry of a search path is the current folder, unless libraries are installed in that."""
    try:
        return os.path.samefile(entry or os.curdir, os.curdir) and not _holds_libraries()
    except (OSError, ValueError):
        return False


def _holds_libraries() -> bool:
    folder = os.getcwd()
    if os.path.basename(folder) in _LIBRARY_FOLDERS or folder == os.path.realpath(
        os.path.dirname(os.__file__)
    ):
        return True
    # As after `pip install --target .`; a checkout has no such record.
    return folder == os.path.realpath(HOME) and any(
        name.endswith(".dist-info") for name in os.listdir(folder)
    )


def guard_current_folder() -> None:
    """From now on, hide the current folder from every import that symstab causes."""
    if _guarded_finder not in sys.path_hooks:
        sys.path_hooks.insert(0, _guarded_finder)
        for entry in [entry for entry in sys.path_importer_cache if is_current_folder(entry)]:
            del sys.path_importer_cache[entry]


def permit(module: str) -> None:
    """Exempt a module that the user imported, and from which they handed symstab an object."""
    _permitted.add(module.partition(".")[0])


def import_z3() -> "Any":
    """z3, which left to itself prefers a `libz3` in the current folder to its own."""
    import builtins
    from importlib import import_module, util

    spec = util.find_spec("z3")
    if spec and spec.origin and not hasattr(builtins, "Z3_LIB_DIRS"):  # z3's own setting for this
        package = os.path.dirname(spec.origin)
        vars(builtins)["Z3_LIB_DIRS"] = [
            package,
            os.path.join(package, "lib"),
            os.path.join(sys.prefix, "lib"),
        ]
    return import_module("z3")


def _guarded_finder(entry: str) -> "Any":
    """A hook for `sys.path_hooks`: Python's own finder for the current folder, made blind when symstab asks."""
    if not is_current_folder(entry):
        raise ImportError("not the current folder")
    finder, folder = _usual_finder(entry), os.path.abspath(entry)
    find = finder.find_spec

    def find_spec(name: str, target: "Any" = None) -> "Any":
        # A submodule is looked for here only if its package lies here, and that was already admitted.
        hidden = "." not in name and name not in _permitted and _symstab_asks(folder)
        return None if hidden else find(name, target)

    finder.find_spec = find_spec
    return finder


def _usual_finder(entry: str) -> "Any":
    for hook in sys.path_hooks[sys.path_hooks.index(_guarded_finder) + 1 :]:
        try:
            return hook(entry)
        except ImportError:
            continue
    raise ImportError("no finder takes this folder")


def _symstab_asks(folder: str) -> bool:
    """Whether symstab is nearer on the stack than the user's code, which it may have called back."""
    frame: Any = sys._getframe(2)
    while frame is not None:
        package = str(frame.f_globals.get("__name__")).partition(".")[0]
        if package == "symstab":
            return True
        own = os.path.join(folder, package)
        if package == "__main__" or frame.f_code.co_filename.startswith((own + ".py", own + os.sep)):
            return False
        frame = frame.f_back
    return False
