"""One z3 process: finding the binary, talking to it under a time limit, and ending it."""

from __future__ import annotations

import os
import selectors
import shutil
import signal
import subprocess
import sys
import sysconfig
import threading
from contextlib import AbstractContextManager, suppress
from importlib.util import find_spec
from pathlib import Path

from gen.solver import clock
from gen.solver.smtlib import SExpr, read

Z3_VARIABLE = "TIEDGEN_Z3"
MEMORY_MB = 2048
OUT_OF_TIME = "z3 ran out of time"
_MAX_OUTPUT = 16 << 20
_END = b"end-of-answer"


class SolverError(Exception):
    """z3 is missing, ran out of time, crashed or rejected a command. The text says which."""


def find_z3() -> str | None:
    """`$TIEDGEN_Z3`, else the binary of the `z3-solver` wheel, else the one on `PATH`."""
    if chosen := os.environ.get(Z3_VARIABLE):
        return chosen
    folders = [Path(sysconfig.get_path("scripts")), Path(sys.executable).parent]
    if (package := find_spec("z3")) and package.origin:
        # `pip install --user` and `--target` put scripts in a `bin` above the package.
        folders += [parent / "bin" for parent in Path(package.origin).parents[1:5]]
    return shutil.which("z3", path=os.pathsep.join(map(str, folders))) or shutil.which("z3")


class Process(AbstractContextManager["Process"]):
    """z3 starts at the first `ask`, and afresh after an `ask` that failed.

    One thread asks; any thread may `cancel`.
    """

    def __init__(self) -> None:
        self._child: subprocess.Popen[bytes] | None = None
        self._cancelled = False
        self._lock = threading.Lock()

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def running(self) -> bool:
        return self._child is not None

    def ask(self, commands: str, timeout: float) -> list[SExpr]:
        """What z3 prints for `commands`; it is killed after `timeout` seconds on the `clock`."""
        try:
            if timeout <= 0:
                raise SolverError(OUT_OF_TIME)
            return _answers(self._exchange(self._start(), commands, timeout))
        except BaseException:
            self.close()
            raise

    def cancel(self) -> None:
        """Makes the current `ask` and all later ones fail."""
        with self._lock:
            self._cancelled = True
            if self._child:
                self._child.kill()

    def close(self) -> None:
        with self._lock:
            child, self._child = self._child, None
        if child:
            with child:
                child.kill()

    def _start(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._cancelled:
                raise SolverError("z3 was cancelled")
            if self._child is None:
                self._child = _spawn()
            return self._child

    def _exchange(self, child: subprocess.Popen[bytes], commands: str, timeout: float) -> bytes:
        assert child.stdin and child.stdout
        deadline, meter = clock.now() + timeout, clock.Meter(child.pid)
        # z3's own, later limit ends the search even if this program is killed meanwhile.
        # It is on the wall clock, so it leaves room for a busy machine.
        limit = int(min(10 * timeout + 1, 1e6) * 1000)
        script = f'(set-option :timeout {limit})\n{commands}\n(echo "{_END.decode()}")\n'
        unsent, output = memoryview(script.encode()), bytearray()
        with selectors.DefaultSelector() as selector:
            selector.register(child.stdin, selectors.EVENT_WRITE)
            selector.register(child.stdout, selectors.EVENT_READ)
            while not output.endswith(_END + b"\n"):
                if (left := deadline - clock.now()) <= 0:
                    raise SolverError(OUT_OF_TIME)
                ready = selector.select(min(left, 0.25))
                meter.update()
                for key, _ in ready:
                    if key.fileobj is child.stdin:
                        unsent = _send(key.fd, unsent)
                        if not unsent:
                            selector.unregister(child.stdin)
                    elif (chunk := os.read(key.fd, 1 << 16)) and len(output) < _MAX_OUTPUT:
                        output += chunk
                    else:
                        raise SolverError(self._last_words(child, bytes(output)))
        return bytes(output[: -len(_END) - 1])

    def _last_words(self, child: subprocess.Popen[bytes], output: bytes) -> str:
        if self._cancelled:
            return "z3 was cancelled"
        with suppress(subprocess.TimeoutExpired):
            child.wait(0.5)
        match child.returncode:
            case None:
                how = "its answer does not end"
            case code if code < 0:
                how = signal.strsignal(-code) or f"signal {-code}"
            case code:
                how = f"exit code {code}"
        said = output[-200:].decode(errors="replace").strip().rpartition("\n")[2]
        return f"z3 crashed ({how})" + (f": {said}" if said else "")


def _spawn() -> subprocess.Popen[bytes]:
    binary = find_z3()
    if binary is None:
        raise SolverError("z3 was not found; install the `z3-solver` package")
    try:
        child = subprocess.Popen(
            [binary, "-in", f"-memory:{MEMORY_MB}"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,
        )
    except OSError as error:
        raise SolverError(f"z3 could not be started: {binary}: {error.strerror}") from None
    assert child.stdin
    os.set_blocking(child.stdin.fileno(), False)
    return child


def _send(descriptor: int, data: memoryview) -> memoryview:
    try:
        return data[os.write(descriptor, data) :]
    except BlockingIOError:
        return data
    except BrokenPipeError:  # the reader learns why
        return data[:0]


def _answers(output: bytes) -> list[SExpr]:
    try:
        answers = read(output.decode(errors="replace"))
    except ValueError as error:
        raise SolverError(f"z3's answer is {error}") from None
    for answer in answers:
        match answer:
            case ["error", message]:
                raise SolverError(f"z3 reported an error: {message}")
    return answers
