// Filter the claims, and keep the filters in the page's address so that a view can be shared.
const form = document.querySelector(".scorecard-filters");
const papers = [...document.querySelectorAll(".scorecard-paper")];
// Read now, while formulas are still text. A row has a class for each field, as in "verdict-false".
const wordsOf = new Map(
  [...document.querySelectorAll(".scorecard-claims tbody tr")].map((row) => [
    row,
    splitQuery(row.textContent),
  ]),
);

function chosenFilters() {
  return [...new FormData(form)].filter(([, value]) => value);
}

function passes(row, [field, value]) {
  if (field !== "words") return row.classList.contains(`${field}-${value}`);
  return splitQuery(value).every((typed) => wordsOf.get(row).some((word) => word.startsWith(typed)));
}

function count(rows) {
  const shown = rows.filter((row) => !row.hidden).length;
  return shown < rows.length ? `${shown} of ${rows.length} claims` : `${shown} claims`;
}

function filterClaims() {
  const chosen = chosenFilters();
  for (const paper of papers) {
    const rows = [...paper.querySelectorAll("tbody tr")];
    for (const row of rows) row.hidden = !chosen.every((filter) => passes(row, filter));
    paper.hidden = rows.every((row) => row.hidden);
    paper.open = chosen.length > 0;
    paper.querySelector(".count").textContent = count(rows);
  }
  form.querySelector("[role=status]").textContent = count([...wordsOf.keys()]);
}

form.addEventListener("input", () => {
  filterClaims();
  const address = new URL("#every-claim", location);
  address.search = new URLSearchParams(chosenFilters());
  history.replaceState(history.state, "", address);
});
form.addEventListener("submit", (event) => event.preventDefault());

const inAddress = new URLSearchParams(location.search);
for (const field of form.elements) {
  field.value = inAddress.get(field.name) ?? "";
  if (field.selectedIndex === -1) field.value = ""; // no such choice
}
form.hidden = false;
filterClaims();
