"""This is the Python behind the Snakemake workflow.

What the Snakefile imports loads no heavy library, because every cluster job reads it again.
"""

from pathlib import Path


def workflow_folder() -> Path:
    """Return the Snakefile's folder. A wheel has it in the package, and a checkout beside it."""
    package = Path(__file__).resolve().parents[1]
    packaged = package / "workflow"
    return packaged if packaged.is_dir() else package.parent / "workflow"


def announcement(message: str) -> str:
    """Return `message` as the line with which a run or a job ends on a mistake."""
    return f"\nssgl-omics: {message}\n"
