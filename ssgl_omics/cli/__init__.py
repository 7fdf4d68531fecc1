"""The `ssgl-omics` command."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from ssgl_omics import __version__
from ssgl_omics.cli.check import check_inputs
from ssgl_omics.cli.plugins import list_plugins
from ssgl_omics.cli.run import run_workflow
from ssgl_omics.errors import InputError
from ssgl_omics.pipeline import workflow_folder
from ssgl_omics.pipeline.outputs import explaining_refusal, writing

__all__ = ["main", "workflow_folder"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command with the arguments `argv`, and return its exit status."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    try:
        # These two take Snakemake's options, which argparse would mistake for its own.
        if arguments and (
            command := {"run": run_workflow, "check": check_inputs}.get(arguments[0])
        ):
            return command(arguments[1:])
        options = _parser().parse_args(arguments)
        options.act(options)
    except InputError as error:
        print(f"ssgl-omics: {error}", file=sys.stderr)
        return 1
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ssgl-omics", description="The spike-and-slab group lasso for expression data."
    )
    parser.add_argument("--version", action="version", version=f"ssgl-omics {__version__}")
    commands = parser.add_subparsers(required=True, dest="command")
    commands.add_parser("run", help="run the workflow; all arguments go to Snakemake")
    commands.add_parser("check", help="show how the inputs are understood; arguments as for run")
    path = commands.add_parser("snakefile", help="print the Snakefile's path, for use as a module")
    path.set_defaults(act=lambda _: print(workflow_folder() / "Snakefile"))
    init = commands.add_parser("init", help="write a config with every key explained")
    init.add_argument("file", nargs="?", default="config.yaml", help="default: config.yaml")
    init.set_defaults(act=lambda options: _write_config(Path(options.file)))
    plugins = commands.add_parser("plugins", help="list the plugins")
    plugins.add_argument("files", nargs="*", metavar="FILE", help="a .py plugin to list as well")
    plugins.set_defaults(act=lambda options: list_plugins(options.files))
    return parser


def _write_config(path: Path) -> None:
    from ssgl_omics.settings.documents import template  # Only this command needs it.

    if path.exists():
        raise InputError(f"{path} exists. Name another file, or remove it first.")
    with explaining_refusal(path), writing(path) as partial:
        partial.write_text(template(path.name), "utf-8")
    print(f"Wrote {path}. Edit it, then: ssgl-omics run --cores 8 --configfile {path}")
