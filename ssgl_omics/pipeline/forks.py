"""Lets a run's jobs share their imports, which take longer than the work of most.

One process, ``workflow/scripts/serve.py``, imports the libraries, and a fork of it runs each
script. Only on Linux is that safe. Elsewhere, and on a cluster, each job imports them itself.
"""

import atexit
import gc
import os
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import suppress
from multiprocessing.connection import Client
from typing import Any

from ssgl_omics.pipeline import workflow_folder

_ADDRESS = "SSGL_OMICS_FORKS"
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}


def start_server() -> Any:
    """Start the server, which lives as long as what this returns. Its folder is private."""
    folder = tempfile.TemporaryDirectory()
    command = [sys.executable, "-P", str(workflow_folder() / "scripts/serve.py")]
    # Jobs do without it if, for instance, the path is too long for a socket.
    with suppress(OSError), socket.create_server(f"{folder.name}/s", family=socket.AF_UNIX) as own:
        server = subprocess.Popen(command, stdin=own.fileno(), env=os.environ | _ONE_THREAD)
        atexit.register(server.kill)
        os.environ[_ADDRESS] = own.getsockname()
        return folder, Client(own.getsockname())


def hand_over() -> None:
    """Have a fork run this script, and exit as it does. Return in the fork, or without a server."""
    gc.disable()  # Importing is quicker without it, and `job.run` turns it on again.
    if address := os.environ.get(_ADDRESS):
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the fork by itself.
        with suppress(EOFError, OSError), Client(address) as fork:
            fork.send(os.path.abspath(sys.argv[0]))  # Snakemake has written the job into that file.
            sys.exit(fork.recv())
        sys.exit("The job's process was stopped. Is memory short?")
