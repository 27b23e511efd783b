"""Loading the Go library, and calling it. cmd/libmsgfem describes the other side."""

from __future__ import annotations

import atexit
import ctypes
import itertools
import json
import os
import resource
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ._arrays import Arrays
from ._errors import ConvergenceError, InvalidArgument, exception, warn
from ._results import Progress

T = TypeVar("T")
Callback = Callable[[Progress], object]

# Python handles signals between waits of this length.
POLL_MILLISECONDS = 50
# Cancelled work that is inside a factorization or a read takes longer, and is left to end by itself.
GRACE_MILLISECONDS = 500

_library: ctypes.CDLL | None = None
_loaded_by = 0
_exiting_thread: int | None = None
_loading = threading.RLock()
numbers = itertools.count(1)

# The arrays that each call may still read, and the calls that nobody waits for.
_lent: dict[int, Arrays] = {}
_abandoned: set[int] = set()


def is_usable() -> bool:
    """Report whether this very process has loaded the library."""
    return _loaded_by == os.getpid()


def _load() -> ctypes.CDLL:
    """Return the library. It is loaded on first use, so that a process may fork until then."""
    global _library, _loaded_by
    _stop_if_exiting()
    _loaded_by = _loaded_by or os.getpid()
    if not is_usable():
        raise RuntimeError(
            "msgfem cannot run in a process that was forked after its parent had used it: start processes "
            'with multiprocessing.get_context("spawn") or "forkserver", or fork before the first call')
    if _library is None:
        with _loading:
            _library = _library or _open()
    return _library


def _open() -> ctypes.CDLL:
    path = Path(__file__).parent / "lib" / "libmsgfem.so"
    if not path.exists():
        raise ImportError(f"{path} is missing: this is msgfem's source, which pip install builds")
    mode = os.RTLD_NOW | os.RTLD_LOCAL
    # A BLAS that is visible to all would take the place of ours. This cure is no default, since it
    # also hides a preloaded malloc.
    if any(hasattr(ctypes.CDLL(None), name) for name in ("dgemm_", "cblas_dgemm")):
        mode |= os.RTLD_DEEPBIND
    open_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    library = ctypes.CDLL(str(path), mode)
    number, wait, address = ctypes.c_int64, ctypes.c_int, ctypes.c_void_p
    for name, result, arguments in (
        ("start", None, (number, ctypes.c_char_p, address, ctypes.c_int)),
        ("next", ctypes.c_char_p, (number, wait)),
        ("fill", None, (number, address)),
        ("forget", None, (number,)),
        ("cancel", ctypes.c_int, (number, wait)),
        ("before_fork", None, ()),
        ("after_fork", None, ()),
    ):
        function = getattr(library, "msgfem_" + name)
        function.restype, function.argtypes = result, arguments
    library.msgfem_forget(0)  # waits for Go's runtime to start, which raises this limit
    resource.setrlimit(resource.RLIMIT_NOFILE, open_files)
    return library


@dataclass
class Reply:
    """The result of a call, and the arrays of each of its cases."""

    result: dict[str, Any] = field(default_factory=dict)
    arrays: dict[int, dict[str, NDArray[Any]]] = field(default_factory=dict)


def call(request: Mapping[str, object], build: Callable[[Reply], T], arrays: Arrays | None = None,
         progress: Callback | None = None, wait: bool = True) -> T:
    """Make a request, and return what build makes of the reply.

    The arrays stay alive for as long as the library works on it. Without wait, the call is
    cancelled as soon as it has started.
    """
    if progress is not None and not callable(progress):
        raise InvalidArgument(f"progress: expected a function, not {progress!r}")
    arrays = arrays or Arrays()
    message = {**request, "arrays": arrays.descriptions, "progress": progress is not None}
    encoded = json.dumps(message, ensure_ascii=False).encode()
    addresses = (ctypes.c_void_p * len(arrays.buffers))(*(a.ctypes.data for a in arrays.buffers))
    library, number, reply = _load(), next(numbers), Reply()
    try:
        _lent[number] = arrays
        library.msgfem_start(number, encoded, addresses, len(addresses))
        end = _follow(number, reply, progress) if wait else {}
    finally:
        _abandoned.add(number)
        if is_usable():
            _sweep(library, number)
    reply.result = end.get("result", {})
    if "failure" not in end:
        return build(reply)
    error = exception(end["failure"])
    if isinstance(error, ConvergenceError) and reply.result:
        error.result = build(reply)
    try:
        raise error
    finally:
        del error  # or a cycle through this frame would hold the arrays


def _follow(number: int, reply: Reply, progress: Callback | None) -> dict[str, Any]:
    """Handle the events of a call, and return the last."""
    while True:
        library = _load()  # a callback may have forked
        text = library.msgfem_next(number, POLL_MILLISECONDS)
        _stop_if_exiting()
        if text is None:
            continue
        event: dict[str, Any] = json.loads(text)
        if "progress" in event and progress is not None:
            progress(Progress(event["progress"]))
        elif "warning" in event:
            warn(event["warning"])
        elif "array" in event:
            offer = event["array"]
            array = np.empty(offer["shape"], offer["dtype"])
            library.msgfem_fill(number, array.ctypes.data)
            reply.arrays.setdefault(offer["case"], {})[offer["name"]] = array
        else:
            return event


def _sweep(library: ctypes.CDLL, latest: int) -> None:
    """Cancel the abandoned calls, and let go of the arrays of those that have ended."""
    for number in _abandoned.copy():
        if library.msgfem_cancel(number, GRACE_MILLISECONDS if number == latest else 0):
            library.msgfem_forget(number)
            _abandoned.discard(number)
            _lent.pop(number, None)


@atexit.register
def _end_calls() -> None:
    """Wait for work in progress, whose arrays and libraries are about to be taken down."""
    global _exiting_thread
    _exiting_thread = threading.get_ident()
    if _library is not None and is_usable():
        for number in _lent.copy():
            while not _library.msgfem_cancel(number, POLL_MILLISECONDS):
                pass


def _stop_if_exiting() -> None:
    """End a daemon thread in silence: one that prints while the interpreter shuts down can abort it."""
    if _exiting_thread not in (None, threading.get_ident()):
        raise SystemExit


def _before_fork() -> None:
    _loading.acquire()
    if _library is not None and is_usable():
        _library.msgfem_before_fork()


def _after_fork() -> None:
    if _library is not None and is_usable():
        _library.msgfem_after_fork()
    _loading.release()


os.register_at_fork(before=_before_fork, after_in_parent=_after_fork, after_in_child=_after_fork)
