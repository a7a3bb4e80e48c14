// Marks an exercise's answer as hivlib.Exercise does, from the key and tolerance that it supplies.
(() => {
  const NEAR = 0.01; // a wrong number this near the key has only too few right digits

  // Says how one part of the answer is wrong, or returns "".
  function fault(marking, index, text) {
    if (marking.verdicts[index]) return text === marking.verdicts[index] ? "" : "✗ Not yet.";
    const isFormula = marking.formulas[index];
    const size = Math.abs(marking.points[0].key[index]);
    let reading = respell(text, marking);
    if (!isFormula && size > 1) reading = reading.replace(/%$/, ""); // so it is no fraction
    let hasLetters = false;
    const errors = marking.points.map(({ values, key }) => {
      const given = readArithmetic(reading, (name) => {
        hasLetters ||= !marking.constants.includes(name);
        if (Object.hasOwn(values, name)) return values[name] ?? NaN;
        throw new Unreadable(`The answer is a number. Put a value in place of “${name}”.`);
      });
      if (!isFormula && !Number.isFinite(given)) throw new Unreadable("It is too large, or not a real number.");
      return Math.abs(given - key[index]);
    });
    // Two formulas are equal if they agree at every one of the key's points.
    if (errors.every((error, i) => error <= marking.points[i].allowed[index])) return "";
    if (isFormula && !hasLetters) throw new Unreadable("The answer is a formula. Keep the letters in it.");
    if (!isFormula && errors[0] <= NEAR * size) {
      return "✗ Not yet. It is close, but not as precise as the question asks.";
    }
    return reading === text ? "✗ Not yet." : `✗ Not yet. It was read as ${reading}.`;
  }

  function mark(form) {
    const marking = JSON.parse(form.dataset.marking);
    const fields = [...form.querySelectorAll("input, select")];
    fields.forEach((field) => field.removeAttribute("aria-invalid"));
    const faults = [];
    for (const [index, field] of fields.entries()) {
      try {
        if (!field.value.trim()) throw new Unreadable(field.options ? "Choose a verdict." : "The box is empty.");
        const text = field.value.trim().replace(/^["'“‘](.*)["'”’]$/, "$1"); // as in a notebook
        faults.push(fault(marking, index, text));
      } catch (error) {
        if (!(error instanceof Unreadable)) throw error;
        field.setAttribute("aria-invalid", "true");
        field.focus();
        return ["unreadable", `That could not be read. ${error.message}`];
      }
    }
    if (!faults.some(Boolean)) return ["right", "✓ Correct."];
    const hint = document.createElement("span");
    hint.innerHTML = marking.hint; // ours, and escaped by hivlib; what was typed is only ever text
    return ["wrong", `${faults.find(Boolean)} Hint: `, hint];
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
