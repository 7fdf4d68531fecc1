"""The files in a folder that may be tables. The Snakefile asks too, so this loads no numpy."""

import os
import re
from pathlib import Path

_DEEPEST = 3
_TABLE = re.compile(
    # Bootstraps are resamplings of one library, and no samples.
    r"(?i)(?!bs_abundance|.*bootstrap)"
    r"([^.]+|.*[._](sf|tsv|csv|txt|tab|results|counts?|htseq|out|quant)(\.(gz|bz2|xz|zip))?)"
)
# Aligners leave these folders beside their counts, and GDC beside its downloads.
_BY_PRODUCTS = ("aux_info", "libParams", "logs", "bootstrap", "bootstraps", "__MACOSX")


def tables_in(folder: Path, depth: int = _DEEPEST) -> list[Path]:
    """Return the files that are named like tables, down to `depth` folders below this one."""
    found = []
    for path in sorted(folder.iterdir()) if os.access(folder, os.R_OK) else []:
        if path.name.startswith(".") or path.name in _BY_PRODUCTS:
            continue
        if path.is_dir():
            found += tables_in(path, depth - 1) if depth else []
        elif _TABLE.fullmatch(path.name):
            found.append(path)
    return found
