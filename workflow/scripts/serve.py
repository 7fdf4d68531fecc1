"""Imports the libraries once, and runs each job's script in a fork. See `pipeline/forks.py`."""

import gc
import os
import runpy
import signal
import socket
import sys
import threading
from importlib import import_module
from multiprocessing.connection import Connection, wait

LIBRARIES = [
    "ssgl_builtin",
    "ssgl_omics.tl",
    "ssgl_omics.pipeline.steps.tasks",
    "ssgl_omics.pipeline.steps.publish",
]


def import_libraries() -> None:
    gc.disable()  # Importing is quicker without it, and each job turns it on again.
    for name in LIBRARIES:
        import_module(name)
    import_module("numba").njit(lambda: 0)()  # numba loads most of itself on first use.
    gc.freeze()


def serve(listener: socket.socket) -> Connection:
    """Return only in a fork, with its job. The first to connect is Snakemake, until it ends."""
    snakemake = listener.accept()[0]
    while snakemake not in wait([listener, snakemake]):
        job = Connection(listener.accept()[0].detach())
        if os.fork() == 0:
            return job
        job.close()
    sys.exit()


def end_with(job: Connection) -> None:
    """Stop the work when the process that Snakemake knows as the job is stopped."""
    job.poll(None)
    os._exit(1)


def work(job: Connection) -> None:
    script = job.recv()
    threading.Thread(target=end_with, args=[job], daemon=True).start()
    status: object = 0
    try:
        runpy.run_path(script, run_name="__main__")
    except SystemExit as ending:
        status = ending.code
    sys.stdout.flush()
    job.send(status)
    os._exit(0)  # Python's own shutdown would copy all the server's memory, only to free it.


on_interrupt = signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends the server quietly.
import_libraries()
signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # This leaves no zombies.
with socket.socket(fileno=os.dup(0)) as listener, open(os.devnull) as nothing:
    os.dup2(nothing.fileno(), 0)
    job = serve(listener)
signal.signal(signal.SIGCHLD, signal.SIG_DFL)
signal.signal(signal.SIGINT, on_interrupt)
work(job)
