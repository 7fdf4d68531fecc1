"""Sends plugins from a notebook or a file to worker processes, which start without them.

An estimator puts what `plugins_for_workers` returns into its pickle, and hands it to
`receive_plugins` when it is unpickled.
"""

import os
import pickle
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from ssgl_omics.errors import PluginError
from ssgl_omics.hooks.plugin import Plugin, Provider
from ssgl_omics.hooks.registry import registry


def plugins_for_workers(wanted: Callable[[str, str], bool]) -> dict[str, Any] | None:
    """Serialize the plugins that no package provides and whose kind and name are `wanted`."""
    items = [
        (plugin.kind, plugin.name, vars(plugin.provider), _serialized(plugin))
        for plugin in registry.local_plugins()
        if plugin.kind in ("basis", "orthonormalizer") and wanted(plugin.kind, plugin.name)
    ]
    return {"sender": _ancestry(os.getpid())[0], "items": items} if items else None


def receive_plugins(sent: dict[str, Any] | None) -> None:
    """Let each name mean what it did to the sender, if this process is one of its workers.

    Any other process ignores them, since opening a saved model must not redefine a name.
    """
    if sent and sent["sender"] in _ancestry(os.getpid())[1:]:
        for kind, name, provider, content in sent["items"]:
            build = partial(_rebuilt, kind, name, Provider(**provider), content)
            registry.overrides[kind, name] = cache(build)


@cache
def _ancestry(pid: int) -> list[tuple[int, float]]:
    """Identify a process and its parents. Ids are used again, so the start time is added."""
    import psutil

    process = psutil.Process(pid)
    return [(one.pid, one.create_time()) for one in (process, *process.parents())]


def _serialized(plugin: Plugin) -> bytes | str:
    """Return its file as it was loaded, or its pickled factory, or as text why there is neither."""
    import cloudpickle

    try:
        return registry.sources.get(plugin.provider.origin) or cloudpickle.dumps(plugin.factory)
    except Exception as error:
        return str(error)


def _rebuilt(kind: str, name: str, provider: Provider, content: bytes | str) -> Plugin:
    problem = content
    if isinstance(content, bytes) and provider.source == "file":
        label = registry.load_file(provider.origin, content)
        for plugin in registry.plugins(kind):
            if (plugin.name, plugin.provider) == (name, provider):
                return plugin
        problem = registry.failures.get(label, "its file does not offer it here")
    elif isinstance(content, bytes):
        try:
            return Plugin(kind, name, pickle.loads(content), provider)
        except Exception as error:
            problem = str(error)
    raise PluginError(
        f"The {kind} {name!r} could not be sent to a worker process ({problem!s}). Put it in a "
        ".py file that runs by itself and use so.load_plugin, or set n_jobs=1."
    )
