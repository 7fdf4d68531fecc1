"""Picture the top of a report for the README: python docs/make_screenshot.py REPORT.html"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

MOST_BYTES = 300_000
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--hide-scrollbars",
    "--force-device-scale-factor=1.5",
]


def capture(report: Path, height: int) -> Image.Image:
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        sys.exit("There is no chromium on PATH. Install it.")
    as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
    with tempfile.TemporaryDirectory() as folder:
        shot = Path(folder) / "shot.png"
        flags = [
            f"--user-data-dir={folder}",
            f"--screenshot={shot}",
            f"--window-size=1000,{height}",
        ]
        command = [chromium, *FLAGS, *as_root, *flags, report.resolve().as_uri()]
        subprocess.run(command, check=True, capture_output=True, timeout=120)
        return Image.open(shot).convert("RGB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("report", type=Path)
    parser.add_argument("--output", type=Path, default=Path(__file__).with_name("report.png"))
    parser.add_argument("--height", type=int, default=530, help="of the window, in CSS pixels")
    arguments = parser.parse_args()
    if not arguments.report.is_file():
        parser.error(f"{arguments.report} is not a file")
    picture = capture(arguments.report, arguments.height).quantize(256, Image.Quantize.MAXCOVERAGE)
    picture.save(arguments.output, optimize=True)
    if (size := arguments.output.stat().st_size) > MOST_BYTES:
        sys.exit(f"{arguments.output} has {size:,} bytes, above {MOST_BYTES:,}. Lower --height.")


if __name__ == "__main__":
    main()
