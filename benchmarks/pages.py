"""How long each page of the built site ignores its reader while it loads in Chromium.

A browser answers no key or click during a task, so a page's figure is the time that it spends
in tasks longer than 50 ms.
"""

import shutil
import statistics
import sys
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

ROOT = Path(__file__).resolve().parent.parent
BASELINE = "glossary"
REPEATS = 15
WATCH = """
window.longTasks = [];
new PerformanceObserver((list) => longTasks.push(...list.getEntries()))
  .observe({ type: "longtask", buffered: true });
"""
# The page has settled when every formula in view is typeset and a second has passed in peace.
SETTLED = """() => {
  const waiting = [...document.querySelectorAll(".math:not(:has(svg))")].some((formula) => {
    const { top, bottom } = formula.getBoundingClientRect();
    return bottom > 0 && top < innerHeight && formula.checkVisibility();
  });
  const lastEnd = Math.max(0, ...longTasks.map((task) => task.startTime + task.duration));
  return !waiting && performance.now() - lastEnd > 1000;
}"""


def long_tasks_ms(browser: Browser, path: Path) -> list[float]:
    with browser.new_context(viewport={"width": 1400, "height": 900}) as context:
        page = context.new_page()
        page.add_init_script(WATCH)
        page.goto(path.as_uri())
        page.wait_for_timeout(1000)
        page.wait_for_function(SETTLED, polling=500, timeout=120_000)
        return page.evaluate("longTasks.map((task) => task.duration)")


def measure(pages: list[Path]) -> dict[str, list[list[float]]]:
    """The long tasks of every visit. Pages take turns, so that all meet the same conditions."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        sys.exit("This benchmark needs Chromium on PATH.")
    loads: dict[str, list[list[float]]] = {path.stem: [] for path in pages}
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        browser = playwright.chromium.launch(executable_path=chromium, args=quiet)
        long_tasks_ms(browser, pages[0])  # the browser's own start is no page's fault
        for _ in range(REPEATS):
            for path in pages:
                loads[path.stem].append(long_tasks_ms(browser, path))
    return loads


def main(site: Path) -> None:
    papers = sorted(path.stem for path in ROOT.glob("hivlib/papers/[!_]*.py"))
    pages = [site / "book" / f"{name}.html" for name in (BASELINE, *papers)]
    if missing := [path.name for path in pages if not path.exists()]:
        sys.exit(f"{site} lacks {', '.join(missing)}. Run `make book` first.")
    loads = measure(pages)
    busy = {name: statistics.median(map(sum, tasks)) for name, tasks in loads.items()}

    print(f"| Page | Formulas | Unresponsive | Longest pause | Against the {BASELINE} |")
    print("|---|---|---|---|---|")
    for path in pages:
        name = path.stem
        formulas = path.read_text("utf-8").count('class="math')
        longest = statistics.median(max(tasks, default=0) for tasks in loads[name])
        ratio = busy[name] / busy[BASELINE]
        print(f"| {name} | {formulas} | {busy[name]:,.0f} ms | {longest:,.0f} ms", end=" ")
        print(f"| {ratio:.2f} times |")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else ROOT / "_build" / "html").resolve())
