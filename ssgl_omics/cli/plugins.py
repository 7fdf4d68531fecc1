"""`ssgl-omics plugins`: lists the plugins."""

import sys


def list_plugins(files: list[str]) -> None:
    """Print a row per plugin, with those in `files`, and on stderr what is wrong with any."""
    # These imports come late, so that the other commands start without numpy and pandas.
    from rich.console import Console
    from rich.table import Column, Table

    from ssgl_omics.hooks.registry import registry
    from ssgl_omics.hooks.specs import HOOK_OF_KIND

    for file in files:
        registry.load_file(file)
    headings = ("kind", "name", "origin", "version", "summary")
    table = Table(*(Column(name, overflow="fold") for name in headings), box=None, pad_edge=False)
    for kind in HOOK_OF_KIND:
        for one in sorted(registry.plugins(kind), key=lambda one: one.name):
            table.add_row(kind, one.name, one.provider.origin, one.provider.version, one.summary)
    # In a pipe, each plugin stays on one line.
    Console(markup=False, width=None if sys.stdout.isatty() else 1000).print(table)
    clashes = [message for kind in HOOK_OF_KIND for message in registry.clashes(kind).values()]
    for message in [*clashes, *registry.failure_messages()]:
        print(message, file=sys.stderr)
