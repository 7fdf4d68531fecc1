"""The files in a folder that may be tables. The Snakefile asks too, so this loads no numpy."""

import re
from itertools import chain
from pathlib import Path

_DEEPEST = 3
_TABLE = re.compile(
    # Bootstraps are resamplings of one library, and no samples.
    r"(?i)(?!bs_abundance|.*bootstrap)"
    r"([^.]+|.*[._](sf|tsv|csv|txt|tab|results|counts?|htseq|out|quant)(\.(gz|bz2|xz|zip))?)"
)
# Aligners leave these folders beside their counts, and GDC beside its downloads.
_BY_PRODUCTS = ("aux_info", "libParams", "logs", "bootstrap", "bootstraps", "__MACOSX")


def tables_in(folder: Path) -> list[Path]:
    """Return the files that are named like tables and are not hidden, a few folders deep."""
    levels = (folder.glob("[!.]*/" * depth + "[!.]*") for depth in range(_DEEPEST + 1))
    return sorted(
        path
        for path in chain.from_iterable(levels)
        if _TABLE.fullmatch(path.name) and not path.is_dir()
        if set(path.relative_to(folder).parts).isdisjoint(_BY_PRODUCTS)
    )
