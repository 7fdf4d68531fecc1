"""Renew the tutorials' pictures and printed output: python docs/run_tutorials.py [PAGE.md ...]

Both come from the pages' own code. A block of text shows what the Python block before it prints.
"""

import contextlib
import io
import re
import sys
import tempfile
import textwrap
from pathlib import Path
from typing import Any

from PIL import Image

FOLDER = Path(__file__).resolve().with_name("tutorials")
BLOCKS = re.compile(r"^```python\n(.*?)^```\n(\n```text\n.*?^```\n)?", re.DOTALL | re.MULTILINE)
MOST_PIXELS, LINE_LENGTH = (900, 520), 88


def run(page: Path) -> tuple[str, dict[str, Any]]:
    """Run a page in the current folder. Return it with fresh output, and the names that it made."""
    names: dict[str, Any] = {}

    def renewed(match: re.Match[str]) -> str:
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(compile(match[1], page.name, "exec"), names)
        if not match[2]:
            return match[0]
        lines = [textwrap.fill(line, LINE_LENGTH) for line in printed.getvalue().splitlines()]
        return match[0].replace(match[2], "\n".join(["", "```text", *lines, "```\n"]))

    return BLOCKS.sub(renewed, page.read_text("utf-8")), names


def main() -> None:
    for page in [Path(name).resolve() for name in sys.argv[1:]] or sorted(FOLDER.glob("*.md")):
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            page.write_text(run(page)[0], "utf-8")
            for path in Path().glob("*.png"):
                picture = Image.open(path).convert("RGB")
                picture.thumbnail(MOST_PIXELS, Image.Resampling.LANCZOS)
                picture = picture.quantize(128, Image.Quantize.MAXCOVERAGE)
                picture.save(FOLDER / path.name, optimize=True)


if __name__ == "__main__":
    main()
