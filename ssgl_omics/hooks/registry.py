"""Finds plugins in entry points, files and notebooks, and looks them up by name."""

import hashlib
import importlib.util
import multiprocessing
import sys
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib.metadata import entry_points
from os import PathLike
from pathlib import Path

import pluggy

from ssgl_omics.errors import PluginError, did_you_mean
from ssgl_omics.hooks import specs
from ssgl_omics.hooks.plugin import Plugin, Provider
from ssgl_omics.hooks.specs import HOOK_OF_KIND, PROJECT, Factory
from ssgl_omics.support.pairs import grouped

NOTEBOOK = Provider("call", "so.register")
_FAILED = "The plugin {} failed to load ({})."


class Registry:
    """Every plugin of this process. A broken one is recorded and stops nothing else.

    A module is known by a label, which is the path of its file or the name of its package.

    Attributes
    ----------
    failures
        Why a module failed to load, by its label.
    sources
        The content of each file as it was loaded, by its label.
    overrides
        For a kind and a name, a function that returns the plugin which the name means here,
        whoever else has that name. Workers and the conformance checks set them.
    """

    def __init__(self) -> None:
        self.failures: dict[str, str] = {}
        self.sources: dict[str, bytes] = {}
        self.overrides: dict[tuple[str, str], Callable[[], Plugin]] = {}
        self._manager = pluggy.PluginManager(PROJECT)
        self._manager.add_hookspecs(specs)
        self._providers: dict[str, Provider] = {}
        self._registered: dict[tuple[str, str, str], Plugin] = {}  # The key starts with a label.
        self._from_hooks: dict[str, list[Plugin]] = {}
        self._running = ""  # This is the label of the module that is being imported.
        self._discovered = False
        self._lock = threading.RLock()

    def register(self, kind: str, name: str, factory: Factory) -> None:
        """Make a plugin available by name in this process. Registering it again replaces it.

        Parameters
        ----------
        kind
            ``"basis"``, ``"filter"``, ``"orthonormalizer"`` or ``"enricher"``.
        name
            The name by which to choose it.
        factory
            The class or function that builds it from the user's options.

        Returns
        -------
        None
            The plugin can now be chosen by name.

        Examples
        --------
        >>> class Range:
        ...     def score(self, x):
        ...         return np.nanmax(x, axis=0) - np.nanmin(x, axis=0)
        >>> so.register("filter", "range", Range)
        >>> so.pp.filter_probes(cells, n_top=100, filter="range")
        """
        _check_kind(kind)
        with self._lock:
            provider = self._providers.get(self._running, NOTEBOOK)
            self._registered[self._running, kind, name] = Plugin(kind, name, factory, provider)
            self.overrides.pop((kind, name), None)

    def load_file(self, path: str | PathLike[str], source: bytes | None = None) -> str:
        """Run a ``.py`` file, take its hooks and return its label. Loading again picks up edits."""
        file = Path(path).expanduser().resolve()
        module_name = f"_ssgl_plugin_{_checksum(str(file).encode())}"
        spec = importlib.util.spec_from_file_location(module_name, file)
        if spec is None or (source is None and not file.is_file()):
            raise PluginError(f"The plugin {path} is not a .py file that exists. Check the path.")
        try:
            source, label = source or file.read_bytes(), str(file)
        except OSError as error:
            raise PluginError(f"The plugin {path} cannot be read: {error.strerror}.") from None
        self.sources[label] = source
        module = sys.modules[module_name] = importlib.util.module_from_spec(spec)
        with self._lock, self._importing(label, Provider("file", label, _checksum(source))):
            # It is compiled here because cached bytecode can miss an edit made within a second.
            exec(compile(source, label, "exec"), module.__dict__)
            self._add(module, label)
        return label

    def plugins(self, kind: str) -> list[Plugin]:
        """Return all plugins of a kind, also those whose names clash."""
        _check_kind(kind)
        with self._lock:
            if not self._discovered:
                self._discover()
            if kind not in self._from_hooks:
                self._from_hooks[kind] = list(self._call_hooks(kind))
            found = [*self._from_hooks[kind], *self._registered.values()]
        # One factory that arrives by two routes is no clash, and keeps its first origin.
        distinct: dict[tuple[str, str, int], Plugin] = {}
        for plugin in found:
            distinct.setdefault((plugin.kind, plugin.name, id(plugin.factory)), plugin)
        return [plugin for plugin in distinct.values() if plugin.kind == kind]

    def local_plugins(self) -> list[Plugin]:
        """Return the plugins that a new process would not find by itself."""
        if not (self.sources or self._registered or self.overrides):
            return []
        found = {(kind, one.name): one for kind in HOOK_OF_KIND for one in self.plugins(kind)}
        for key in list(self.overrides):
            with suppress(PluginError):
                found[key] = self.find(*key)
        return [plugin for plugin in found.values() if plugin.provider.source != "package"]

    def clashes(self, kind: str) -> dict[str, str]:
        """Return a message for each name that several plugins of a kind have."""
        providers = grouped((plugin.name, plugin.provider) for plugin in self.plugins(kind))
        return {name: _clash(kind, name, own) for name, own in providers.items() if own[1:]}

    def find(self, kind: str, name: str, if_missing: str = "") -> Plugin:
        """Return the one plugin of this name. `if_missing` replaces the usual error message."""
        with self._lock:
            if override := self.overrides.get((kind, name)):
                return override()
        if clash := self.clashes(kind).get(name):
            raise PluginError(clash)
        plugins = {plugin.name: plugin for plugin in self.plugins(kind)}
        if name not in plugins:
            message = (
                f"There is no {kind} named {name!r}.{did_you_mean(name, plugins)} "
                f"Available: {', '.join(sorted(plugins))}."
            )
            if multiprocessing.parent_process():
                message += " In a worker, call so.register or so.load_plugin inside its function."
            raise PluginError(" ".join([if_missing or message, *self.failure_messages()]))
        return plugins[name]

    def failure_messages(self) -> list[str]:
        return [_FAILED.format(label, why) for label, why in self.failures.items()]

    def _discover(self) -> None:
        """Import the modules that installed packages name as entry points."""
        self._discovered = True
        for point in entry_points(group=PROJECT):
            origin = point.dist.name if point.dist else point.value
            label = f"{origin} ({point.name})" if origin in self._providers else origin
            provider = Provider("package", origin, point.dist.version if point.dist else "")
            with self._importing(label, provider):
                self._add(point.load(), label)

    @contextmanager
    def _importing(self, label: str, provider: Provider) -> Iterator[None]:
        """Replace all plugins of a module. If its import fails, it has none."""
        self._forget(label)
        self._providers[label] = provider
        outer, self._running = self._running, label
        try:
            yield
        except (Exception, SystemExit) as error:
            self._forget(label)
            self.failures[label] = _describe(error, label)
        finally:
            self._running = outer
            self._from_hooks.clear()

    def _forget(self, label: str) -> None:
        if self._manager.has_plugin(label):
            self._manager.unregister(name=label)
        self.failures.pop(label, None)
        self._registered = {key: one for key, one in self._registered.items() if key[0] != label}

    def _add(self, module: object, label: str) -> None:
        """Register a module's hooks, and catch the slips that would silently leave one out."""
        self._manager.register(module, name=label)
        hooks = [caller.name for caller in self._manager.get_hookcallers(module) or []]
        known = ", ".join(HOOK_OF_KIND.values())
        if unknown := [hook for hook in hooks if hook not in HOOK_OF_KIND.values()]:
            raise PluginError(f"{unknown[0]} is not a hook; the hooks are {known}")
        for hook in HOOK_OF_KIND.values():
            if hook not in hooks and callable(getattr(module, hook, None)):
                raise PluginError(f"{hook} lacks the decorator @so.hookimpl")
        if not hooks and not any(key[0] == label for key in self._registered):
            raise PluginError(f"it offers nothing; define one of {known} under @so.hookimpl")

    def _call_hooks(self, kind: str) -> Iterator[Plugin]:
        """Call the hooks one by one, so that a failure names its module and spares the others."""
        for hook in getattr(self._manager.hook, HOOK_OF_KIND[kind]).get_hookimpls():
            label = hook.plugin_name
            try:
                if not isinstance(factories := hook.function(), Mapping):
                    raise PluginError(
                        f"it returned {type(factories).__name__}, not a dict of names and factories"
                    )
                yield from [Plugin(kind, *one, self._providers[label]) for one in factories.items()]
            except (Exception, SystemExit) as error:
                self.failures[label] = f"{HOOK_OF_KIND[kind]}: {_describe(error, label)}"


def _check_kind(kind: str) -> None:
    if kind not in HOOK_OF_KIND:
        raise PluginError(f"{kind!r} is no kind of plugin. Use one of {', '.join(HOOK_OF_KIND)}.")


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]


def _clash(kind: str, name: str, providers: list[Provider]) -> str:
    origins = " and ".join(provider.origin for provider in providers)
    restart = " What so.register offers lasts until Python restarts." * (NOTEBOOK in providers)
    return (
        f"The {kind} {name!r} is offered by {'each of' if providers[2:] else 'both'} {origins}. "
        f"Rename or remove all but one.{restart}"
    )


def _describe(error: BaseException, file: str) -> str:
    """Describe an error in one clause, with the line of `file` on which it arose."""
    if isinstance(error, PluginError):
        return str(error).rstrip(".")
    lines = [at.lineno for at in traceback.extract_tb(error.__traceback__) if at.filename == file]
    where = f", on line {lines[-1]}" if lines else ""
    return f"{type(error).__name__}: {' '.join(str(error).split())}{where}"


registry = Registry()
register = registry.register


def load_plugin(path: str | PathLike[str]) -> None:
    """Make the plugins of a file available in this process, as ``plugins:`` does in a config.

    Loading the file again picks up edits. A file that fails to load raises a `PluginError`.

    Parameters
    ----------
    path
        A ``.py`` file that defines hooks or calls `register`.

    Returns
    -------
    None
        The plugins can now be chosen by name.

    Examples
    --------
    >>> code = [
    ...     "import ssgl_omics as so",
    ...     "so.register('basis', 'cube', lambda df: so.per_probe(lambda x: x[:, None] ** 3))",
    ... ]
    >>> _ = Path("my_plugin.py").write_text("; ".join(code))
    >>> so.load_plugin("my_plugin.py")
    >>> model = so.SSGL(so.Additive("cube", df=1)).fit(X, y)
    """
    label = registry.load_file(path)
    if label in registry.failures:
        raise PluginError(_FAILED.format(label, registry.failures[label]))
