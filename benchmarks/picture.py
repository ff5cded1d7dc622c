"""Remake docs/guide/report.png, the first screen of the demo's report. It needs Chromium on PATH, and playwright.

python benchmarks/picture.py [REPORT.html]    # without a report, it plans the demo first
"""

import shutil
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import pipeplan

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "guide" / "report.png"
WIDTH = 1280


def photograph(report: Path) -> None:
    """The first section, which is the page for a board."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": WIDTH, "height": 720})
        page.goto(report.resolve().as_uri())
        first = page.locator("section").first.bounding_box()
        area = {"x": 0, "y": 0, "width": WIDTH, "height": first["y"] + first["height"] + 16}
        page.screenshot(path=PICTURE, full_page=True, clip=area)
    print(f"Wrote {PICTURE.name}, {PICTURE.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        photograph(Path(sys.argv[1]))
    else:
        with tempfile.TemporaryDirectory() as folder:
            pipeplan.demo(out=folder, jobs=1)
            photograph(Path(folder, "report.html"))
