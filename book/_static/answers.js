// Marks an exercise's answer as hivlib.Exercise does, from the key and tolerance that it supplies.
(() => {
  // Two formulas are equal if they agree at every one of the key's points.
  function entryIsRight(marking, index, text) {
    if (marking.verdicts[index]) return text === marking.verdicts[index];
    const agreements = marking.points.map(({ values, key, allowed }) => {
      const valueOf = (name) => {
        if (Object.hasOwn(values, name)) return values[name] ?? NaN;
        if (!marking.isFormula) {
          throw new Unreadable(`The answer is a number, such as 0.5, 1/2 or 5e-1. “${name}” is not one.`);
        }
        if (marking.hasModel) throw new Unreadable(`The model has no “${name}”.`);
        return NaN;
      };
      const given = readArithmetic(text, valueOf, marking.varying);
      if (!marking.isFormula && !Number.isFinite(given)) {
        throw new Unreadable("It is too large, or not a real number.");
      }
      return Math.abs(given - key[index]) <= allowed[index];
    });
    return agreements.every(Boolean);
  }

  function mark(form) {
    const marking = JSON.parse(form.dataset.marking);
    const fields = [...form.querySelectorAll("input, select")];
    fields.forEach((field) => field.removeAttribute("aria-invalid"));
    let right = true;
    for (const [index, field] of fields.entries()) {
      try {
        if (!field.value.trim()) throw new Unreadable("The box is empty.");
        const text = field.value.trim().replace(/^["'“‘](.*)["'”’]$/, "$1"); // as in a notebook
        right = entryIsRight(marking, index, text) && right;
      } catch (error) {
        if (!(error instanceof Unreadable)) throw error;
        field.setAttribute("aria-invalid", "true");
        field.focus();
        return ["unreadable", `That could not be read. ${error.message}`];
      }
    }
    if (right) return ["right", "✓ Correct."];
    const hint = document.createElement("span");
    hint.innerHTML = marking.hint; // ours, and escaped by hivlib; what was typed is only ever text
    return ["wrong", "✗ Not yet. Hint: ", hint];
  }

  addEventListener("DOMContentLoaded", () => {
    for (const form of document.querySelectorAll("form.answer-box")) {
      const reply = form.querySelector("[role=status]");
      form.hidden = false;
      form.addEventListener("input", () => reply.replaceChildren());
      form.addEventListener("submit", (event) => {
        event.preventDefault();
        const [outcome, ...words] = mark(form);
        reply.dataset.outcome = outcome;
        reply.replaceChildren(...words);
        window.MathJax?.typeset?.([...reply.querySelectorAll(".math")]);
      });
    }
  });
})();
