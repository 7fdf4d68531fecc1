"""Spares each Python process of a workflow its imports, which are most of a small job's time.

Run as a script, this is a server that has imported everything. A new process calls `hand_over`
from its sitecustomize, and a fork of the server runs its module or script: with its arguments,
folder, environment, streams and process group. The `warm_start` fixture sets up both ends.
"""

import atexit
import gc
import importlib
import json
import os
import pkgutil
import runpy
import signal
import socket
import sys

LIBRARIES = ["snakemake.cli", "snakemake.workflow", "snakemake.script", "ssgl_builtin"]


def hand_over(address, prelude):
    """Exits with the fork's status. Returns if the command is no plain module or script."""
    arguments = sys.orig_argv[1 + (sys.orig_argv[1:2] == ["-P"]) :]
    if not arguments or (arguments[0].startswith("-") and arguments[0] != "-m"):
        return
    home = os.getcwd() if arguments[0] == "-m" else os.path.dirname(os.path.abspath(arguments[0]))
    request = {
        "arguments": arguments,
        "path": sys.path if sys.flags.safe_path else [home, *sys.path],
        "folder": os.getcwd(),
        "environment": dict(os.environ),
        "group": os.getpgid(0),
        "prelude": prelude,
    }
    with socket.socket(socket.AF_UNIX) as server:
        server.connect(address)
        socket.send_fds(server, [b"."], [0, 1, 2])
        server.sendall(json.dumps(request).encode() + b"\n")
        status = int(server.recv(16))
    os._exit(status if status >= 0 else 128 - status)


def import_everything():
    import numba

    import ssgl_omics

    own = pkgutil.walk_packages(ssgl_omics.__path__, "ssgl_omics.")
    for name in [*LIBRARIES, *(module.name for module in own)]:
        if not name.endswith("__main__"):
            importlib.import_module(name)
    numba.njit(lambda: 0)()  # numba loads most of itself on first use
    gc.freeze()


def serve(listener):
    """Returns only in a fork, with the streams and the request of the process it stands in for."""
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # leaves no zombies
    while True:
        client, _ = listener.accept()
        if os.fork() == 0:
            break
        client.close()
    listener.close()
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    with client:
        if worker := os.fork():
            try:
                client.sendall(b"%d" % os.waitstatus_to_exitcode(os.waitpid(worker, 0)[1]))
            finally:
                os._exit(0)
        streams = socket.recv_fds(client, 1, 3)[1]
        with client.makefile() as lines:
            return streams, json.loads(lines.readline())


def stand_in(streams, request):
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
        os.close(stream)
    sys.stdout = os.fdopen(1, "w", closefd=False)  # The server's stream may have been a file.
    os.setpgid(0, request["group"])
    os.chdir(request["folder"])
    os.environ.clear()
    os.environ.update(request["environment"])
    sys.path[:] = request["path"]
    importlib.invalidate_caches()
    exec(request["prelude"], {})
    is_module = request["arguments"][0] == "-m"
    sys.argv = request["arguments"][is_module:]
    if is_module:
        if not hasattr(sys.modules.get(sys.argv[0]), "__path__"):
            sys.modules.pop(sys.argv[0], None)  # runpy warns of a module that is loaded already
        runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
    else:
        runpy.run_path(sys.argv[0], run_name="__main__")


def leave_quickly(status):
    """Skips the end of Python's shutdown, which would copy all the server's memory to free it."""
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status[0])


if __name__ == "__main__":
    atexit.register(leave_quickly, status := [1])  # The first to be registered runs last.
    import_everything()
    try:
        stand_in(*serve(socket.socket(fileno=int(sys.argv[1]))))
        status[0] = 0
    except SystemExit as leaving:
        status[0] = int(isinstance(leaving.code, str) or leaving.code or 0)
        raise
