// Take a link to its target, inside a fold too, and bring in a long page a part at a time.

// Open whatever hides an element, and bring it into view.
function reveal(element, block = "start") {
  for (let around = element; around; around = around.parentElement) {
    if (around.matches("details") && !element.closest("summary")) around.open = true;
    if (around.matches(".toggle-hidden")) around.querySelector(".admonition-title").click();
    if (around.matches("[popover]:not(:popover-open)")) around.showPopover();
  }
  element.querySelector(":scope > details.fold")?.setAttribute("open", ""); // a folded section
  element.scrollIntoView({ behavior: "instant", block });
}

(() => {
  const EXPLORERS = "script[type='text/x-explorer']";
  const PRINTED_OPEN = "details.fold:not([open]), .hivlib-claim details:not([open])";
  // Otherwise the browser is about to restore the reader's position.
  const arrivedByLink = performance.getEntriesByType("navigation")[0]?.type === "navigate";
  const fromTheTop = arrivedByLink && !location.hash && !location.search;
  let openedToPrint = [];

  // While it loads, the theme restyles and measures the whole page, closed folds too, and a long
  // chapter would ignore its reader meanwhile. So the later sections join afterwards, in turn.
  const LATER = ".bd-article > section > section:nth-of-type(n + 2)";
  const WAITING = `:is(${LATER}, ${LATER} section):not(.arrived)`;
  const AFTER_THE_THEME_MS = 50;
  const hiding = document.createElement("style");
  hiding.textContent = `${WAITING} { display: none }`;

  function addNextSection() {
    const section = document.querySelector(WAITING);
    if (!section) {
      hiding.remove();
      dispatchEvent(new Event("resize")); // the theme then measures the page
      return;
    }
    section.classList.add("arrived");
    // Lay it out in this task, with what it folds, and not together with the next ones.
    (section.querySelector(":scope > .fold > :last-child") ?? section).getBoundingClientRect();
    setTimeout(addNextSection);
  }

  function start(script) {
    script.replaceWith(Object.assign(document.createElement("script"), { text: script.text }));
  }

  function startWhenNear(script) {
    const startIfNear = (entries) => {
      if (!entries.some((entry) => entry.isIntersecting)) return;
      observer.disconnect();
      start(script);
    };
    const observer = new IntersectionObserver(startIfNear, { rootMargin: "200% 0px" });
    observer.observe(script.parentElement);
  }

  // An explorer is taller than the picture that it replaces, and would move a link's target.
  function startAll() {
    hiding.remove();
    document.querySelectorAll(EXPLORERS).forEach(start);
  }

  function goToTarget() {
    const target = document.querySelector(":target");
    startAll();
    if (target) reveal(target);
  }

  // The browser restores a position, but not the folds that were open above it.
  function rememberFolds() {
    const folds = [...document.querySelectorAll("details.fold")];
    for (const index of history.state?.openFolds ?? []) folds[index]?.setAttribute("open", "");
    const remember = () => {
      const openFolds = [...folds.keys()].filter((index) => folds[index].open);
      history.replaceState({ openFolds }, "");
    };
    folds.forEach((fold) => fold.addEventListener("toggle", remember));
    addEventListener("hashchange", remember);
  }

  addEventListener("DOMContentLoaded", () => {
    rememberFolds();
    document.querySelectorAll(EXPLORERS).forEach(fromTheTop ? startWhenNear : start);
  });
  if (fromTheTop) {
    document.head.append(hiding);
    addEventListener("DOMContentLoaded", () => setTimeout(addNextSection, AFTER_THE_THEME_MS));
  }
  if (arrivedByLink && location.hash) addEventListener("load", goToTarget);
  addEventListener("hashchange", goToTarget);
  addEventListener("keydown", ({ key }) => key === "Tab" && startAll()); // so that none is skipped

  addEventListener("click", ({ target }) => {
    const link = target.closest("a[href*='#']");
    if (!link) return;
    link.closest("dialog")?.close(); // the contents, on a phone
    link.closest(":popover-open")?.hidePopover();
    if (link.href === location.href) goToTarget(); // its fold may have been closed since
  });

  addEventListener("beforeprint", () => {
    hiding.remove();
    openedToPrint = document.querySelectorAll(PRINTED_OPEN);
    openedToPrint.forEach((fold) => (fold.open = true));
  });
  addEventListener("afterprint", () => openedToPrint.forEach((fold) => (fold.open = false)));
})();
