// Works out a respelt answer by the rules of hivlib's parser. The text is parsed and never executed.

class Unreadable extends Error {}

// The value of `text`. `valueOf` gives the value of a name.
function readArithmetic(text, valueOf) {
  const FUNCTIONS = new Map(Object.entries({ exp: Math.exp, log: Math.log, ln: Math.log, sqrt: Math.sqrt }));
  const CLOSING = new Map(["()", "[]", "{}"].map((pair) => [...pair]));
  const NUMBER = /^(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
  const TOKEN = /(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|\p{L}[\p{L}\d_]*|\S/gu;
  const REMEDIES = new Map([
    [",", "A comma is ambiguous. Write decimals with a point (0.5) and no separators (15000)."],
    ["=", "Give only the right-hand side."],
    ["%", "Leave out the % sign. Write 0.05 for 5%, unless the exercise asks for a percentage."],
    ["√", "Write a root as sqrt(...)."],
    ["\\", "LaTeX is not read. Write a/b for a fraction."],
  ]);

  if (/(?<![\w.])\d+·(?!10[\^⁺⁻⁰¹²³⁴-⁹])\d/.test(text)) {
    throw new Unreadable("This may be a decimal or a product. Write 0.5 for the one and 2*5 for the other.");
  }
  if (/[¼-¾⅐-⅞]/.test(text)) throw new Unreadable("Write a fraction as 1/2.");
  const tokens = plainSigns(text).match(TOKEN) ?? [];
  const value = sum();
  if (tokens.length) unexpected();
  return value;

  function unexpected() {
    const [token] = tokens;
    if (token === undefined) throw new Unreadable("It ends too soon.");
    if (REMEDIES.has(token)) throw new Unreadable(REMEDIES.get(token));
    if (/^[\p{L}\d([{]/u.test(token)) {
      throw new Unreadable(`An operator is missing before “${token}”. Write a product as 2*3.`);
    }
    throw new Unreadable(`“${token}” is out of place. Use + - * / ^ ( ).`);
  }

  function take(...signs) {
    return signs.includes(tokens[0]) ? tokens.shift() : undefined;
  }

  function sum() {
    let total = product();
    for (let sign; (sign = take("+", "-")); ) total += sign === "+" ? product() : -product();
    return total;
  }

  function product() {
    let result = power();
    for (let sign; (sign = take("*", "/")); ) {
      const factor = power();
      if (sign === "/" && factor === 0) throw new Unreadable("It divides by zero.");
      result = sign === "*" ? result * factor : result / factor;
    }
    return result;
  }

  function power() {
    const sign = take("+", "-");
    if (sign) return sign === "+" ? power() : -power();
    const base = atom();
    return take("^") ? base ** power() : base;
  }

  function atom() {
    const [token = ""] = tokens;
    if (NUMBER.test(token)) return Number(tokens.shift());
    if (CLOSING.has(token)) return bracket();
    if (!/^\p{L}/u.test(token)) unexpected();
    tokens.shift();
    if (token === "min" || token === "max") return Math[token](...several(token));
    if (!FUNCTIONS.has(token)) return valueOf(token);
    if (!CLOSING.has(tokens[0])) throw new Unreadable(`${token} is a function: write ${token}(...).`);
    return FUNCTIONS.get(token)(bracket());
  }

  function several(name) {
    if (!take("(")) throw new Unreadable(`${name} is a function: write ${name}(a, b).`);
    const values = [sum()];
    while (take(",")) values.push(sum());
    if (!take(")")) unexpected();
    if (values.length < 2) throw new Unreadable(`${name} needs two values or more.`);
    return values;
  }

  function bracket() {
    const closing = CLOSING.get(tokens.shift());
    const inside = sum();
    if (!tokens.length) throw new Unreadable("A bracket is not closed.");
    if (!take(closing)) unexpected();
    return inside;
  }

  // Undo what a typesetter did: raised digits, and signs of multiplication.
  function plainSigns(typed) {
    return typed
      .replace(/[⁺⁻]?[⁰¹²³⁴-⁹]+/g, "^($&)")
      .normalize("NFKC")
      .replaceAll("−", "-")
      .replaceAll("**", "^")
      .replace(/[·×]/g, "*");
  }
}
