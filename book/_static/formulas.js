// Typeset each formula as it nears the screen, so that a long chapter answers its reader at once.
(() => {
  const SLICE_MS = 12; // then the browser gets its turn
  const DELIMITED = /\\\(([^]*)\\\)|\\\[([^]*)\\\]|(\\begin\{[^]*\})/;
  const waiting = new Set();
  const near = new Set();
  let scheduled = false;
  let watching = false;

  const observer = new IntersectionObserver(
    (entries) => {
      for (const { target, isIntersecting } of entries) {
        if (isIntersecting && waiting.has(target)) near.add(target);
        else near.delete(target);
      }
      schedule();
    },
    { rootMargin: "50% 0px" },
  );

  function typeset(formula) {
    waiting.delete(formula);
    near.delete(formula);
    observer.unobserve(formula);
    formula.classList.remove("untypeset");
    holdPunctuation(formula);
    for (const text of [...formula.childNodes].filter((node) => node instanceof Text)) {
      const [found, inline, displayed, environment] = text.data.match(DELIMITED) ?? [];
      if (!found) continue;
      const display = inline === undefined;
      text.replaceWith(MathJax.tex2svg(inline ?? displayed ?? environment, { display }));
    }
  }

  // A formula is not the size of its source, so hold the place that a link named where it is.
  function keepingTarget(change) {
    const target = document.querySelector(":target");
    const before = target?.getBoundingClientRect();
    // A target near the end of the page may have had no room to reach the top.
    const atEnd = before && scrollY + innerHeight >= document.documentElement.scrollHeight - 1;
    change();
    if (!before || before.bottom < 0 || before.top > innerHeight) return;
    const shift = atEnd ? innerHeight : target.getBoundingClientRect().top - before.top;
    scrollBy({ top: shift, behavior: "instant" });
  }

  function typesetSome() {
    scheduled = false;
    keepingTarget(() => {
      const deadline = performance.now() + SLICE_MS;
      for (const formula of near) {
        typeset(formula);
        if (performance.now() > deadline) break;
      }
    });
    schedule();
  }

  function typesetAll() {
    watchFormulas();
    keepingTarget(() => waiting.forEach(typeset));
    document.body.getBoundingClientRect(); // Firefox prints a glyph only once it has been laid out
  }

  function schedule() {
    if (scheduled || near.size === 0) return;
    scheduled = true;
    setTimeout(typesetSome);
  }

  // A typeset formula is a picture, and a browser would let the comma after it start a new line.
  function holdPunctuation(formula) {
    const text = formula.nextSibling;
    if (!(formula.matches("span") && text instanceof Text && /^[.,;:?)]/.test(text.data))) return;
    const pair = Object.assign(document.createElement("span"), { className: "text-nowrap" });
    text.splitText(1);
    formula.before(pair);
    pair.append(formula, text);
  }

  function watchFormulas() {
    if (watching || !window.MathJax?.tex2svg) return;
    watching = true;
    MathJax.startup.document.updateDocument(); // its style sheet, and the store of shared glyphs
    for (const formula of document.querySelectorAll(".math")) {
      waiting.add(formula);
      formula.classList.add("untypeset");
      observer.observe(formula);
    }
  }

  addEventListener("DOMContentLoaded", async () => {
    await window.MathJax?.startup.promise;
    setTimeout(watchFormulas);
  });
  addEventListener("beforeprint", typesetAll);
  matchMedia("print").addEventListener("change", typesetAll);
})();
