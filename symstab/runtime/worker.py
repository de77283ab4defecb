"""The worker process's side of `deadline.within`."""

import faulthandler
import gc
import os
import pickle
import signal
import traceback
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any

from symstab.errors import ComputationError
from symstab.runtime import budget, faults, interrupt, transport
from symstab.runtime.deadline import GRACE, wall_limit
from symstab.runtime.transport import Reply


def serve(modules: tuple[str, ...], twin_pipes: tuple[int, ...]) -> None:
    """Answer requests on standard input. With `twin_pipes`, a fork answers those that come on them."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not corrupt the replies
    gc.set_threshold(50_000)  # sympy makes many small objects and few cycles
    for name in ("sympy", *modules):
        import_module(name)
    if twin_pipes:
        pairs = [(requests, replies), (os.fdopen(twin_pipes[0], "rb"), os.fdopen(twin_pipes[1], "wb"))]
        requests, replies = pairs.pop(0 if os.fork() else 1)
        for stream in pairs[0]:
            stream.close()
    interrupt.install()

    def report(cause: str) -> None:
        # At once, since the worker may be killed before the step ends.
        transport.send(replies, transport.dumps((Reply.FAULT, cause)))

    with open(os.devnull, "w") as nowhere, suppress(BrokenPipeError), faults.reported_to(report):
        transport.send(replies, str(os.getpid()).encode())
        while (request := transport.receive(requests)) is not None:
            seconds, call = pickle.loads(request)
            step = _load(call)
            transport.send(replies, b"started")
            work, cuts = budget.work_done(), budget.cuts()
            _die_after(seconds + GRACE)
            # This watchdog needs no interpreter lock, so a stuck worker ends even if its parent was killed.
            faulthandler.dump_traceback_later(wall_limit(seconds) + 2 * GRACE, exit=True, file=nowhere)
            reply = _run(seconds, step)
            faulthandler.cancel_dump_traceback_later()
            _die_after(0)
            cost = budget.work_done() - work, budget.cuts() - cuts
            transport.send(replies, transport.dumps((Reply.COST, cost)))
            transport.send(replies, reply)
    os._exit(0)


def _die_after(seconds: float) -> None:
    """Have the system end this process after so much processor time; 0 cancels. Windows leaves it to the wall clock."""
    if hasattr(signal, "setitimer"):
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_PROF, seconds)


def _load(call: bytes) -> Callable[[], Any]:
    with suppress(Exception):  # then fail again below, where the error is sent back
        function, args, kwargs = transport.loads(call)
        return lambda: function(*args, **kwargs)
    return lambda: transport.loads(call)


def _run(seconds: float, step: Callable[[], Any]) -> bytes:
    try:
        return transport.dumps((Reply.RESULT, interrupt.limited(seconds, step, wall_limit(seconds))))
    except (MemoryError, RecursionError):
        return transport.dumps((Reply.ERROR, ComputationError("the expressions grew too large")))
    except Exception as error:  # noqa: BLE001  (raised again in the parent)
        if isinstance(error, ComputationError) and type(error).__module__ != "symstab.errors":
            return transport.dumps((Reply.ERROR, ComputationError(str(error))))
        if type(error).__module__ == "builtins":
            error.add_note(traceback.format_exc())
        # A library's own exception may not survive pickling, nor may a message that sympy builds lazily.
        if type(error).__module__ in ("builtins", "symstab.errors"):
            with suppress(AttributeError, TypeError, pickle.PicklingError):
                return transport.dumps((Reply.ERROR, error))
        return transport.dumps((Reply.ERROR, RuntimeError(traceback.format_exc())))
