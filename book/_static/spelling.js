// Brings an answer, typed as the book prints it, to the spelling that arithmetic.js reads.
// It follows hivlib/exercises/_spelling.py, which supplies the rules and the spellings of the names.

function respell(typed, { rules, ambiguous, spellings }) {
  const MAX_LENGTH = 1000;
  const TIMES = "\u2062"; // stands for a sign that was left out
  const FUNCTIONS = ["exp", "log", "ln", "sqrt", "min", "max"];
  const TOKEN = /(\s*)(?:((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)|(\p{L}[\p{L}\d_₀-₉]*)|(\S))/gu;
  const table = new Map(Object.entries(spellings));

  if (typed.length > MAX_LENGTH) throw new Unreadable(`It has over ${MAX_LENGTH} characters.`);
  let text = clean(typed);
  for (const [pattern, replacement] of rules) {
    text = text.replace(new RegExp(pattern, "gu"), replacement.replaceAll("\\", "$"));
  }
  let result = "", afterOperand = false;
  for (const [, space, number, word, sign = ""] of text.matchAll(TOKEN)) {
    const token = word ? product(word) : (number ?? sign);
    result += (afterOperand && (word || /[([{]/.test(sign)) ? TIMES : space) + token;
    afterOperand = ")]}⁰¹²³⁴⁵⁶⁷⁸⁹".includes(sign) && !FUNCTIONS.includes(token.split(TIMES).at(-1));
  }
  if (new RegExp(ambiguous, "u").test(result)) {
    throw new Unreadable("A product after / or e^ needs brackets or a sign: a/(b*c), or a/b*c.");
  }
  return result.replaceAll(TIMES, "*").trim();

  // Undo what a typesetter did: italic and wide letters, dashes, and invisible characters.
  function clean(pasted) {
    return pasted
      .replace(/[\u{1d400}-\u{1d7ff}\uff01-\uff5eℎ]/gu, (letter) => letter.normalize("NFKC"))
      .replace(/[∗\u2062]/g, "×")
      .replace(/\p{Cf}/gu, "")
      .replace(/[−–—‐‑‒]/g, "-")
      .replace(/[⋅∙•]/g, "·")
      .replace(/[÷∕⁄]/g, "/")
      .replaceAll("ˆ", "^")
      .replaceAll("∆", "Δ");
  }

  // Reads a word as one name, or else as a product of names, if there is only one way to.
  function product(word) {
    const bare = word.normalize("NFKC").replaceAll("_", "");
    const name = table.get(word) ?? table.get(bare);
    if (name) return name;
    const readings = [[[]]]; // of each beginning of the word; two show a doubt
    for (let end = 1; end <= bare.length; end++) {
      const last = [...table.keys()].filter((spelling) => bare.endsWith(spelling, end));
      const found = last.flatMap((t) => readings[end - t.length].map((r) => [...r, table.get(t)]));
      readings.push(found.slice(0, 2));
    }
    const [reading, another] = readings.at(-1);
    if (!reading) throw new Unreadable(`This exercise has no “${word.replace("_star", "*")}”.`);
    if (another) throw new Unreadable(`“${word}” can be read in two ways. Put * between its names.`);
    return reading.join(TIMES);
  }
}
