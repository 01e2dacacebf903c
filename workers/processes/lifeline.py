"""Runs a module in a child process that ends with its parent, even if that is killed.

The parent gives the child a pipe as standard input, and holds it open. Every system closes the pipe
when the parent dies. A thread waits for that, so the module must not keep the interpreter's lock
for long. Numba does not: it calls LLVM through ctypes, which lets go of the lock.
"""

import os
import runpy
import sys
import threading


def python_command(module: str) -> list[str]:
    """Return the command that runs `module` as such a child. It needs `stdin=subprocess.PIPE`."""
    # -P keeps the working folder, with whatever modules the user has there, off the import path.
    return [sys.executable, "-Pm", "airhaul_workers.processes.lifeline", module]


def _exit_once_closed(pipe: int) -> None:
    try:
        os.read(pipe, 1)
    finally:
        os._exit(1)


def main() -> None:
    """Run the module that the first argument names, until standard input is closed."""
    # On Windows, loading a library can hang while a thread reads standard input itself.
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    threading.Thread(target=_exit_once_closed, args=[pipe], daemon=True).start()
    del sys.argv[0]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)


if __name__ == "__main__":
    main()
