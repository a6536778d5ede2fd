// The page's language. Text that is sent, stored or compared stays in English until it is shown,
// so two people in one room each read it in their own. telehealth/languages/phrasebook.py does
// the same on the server.

const book = new Map(Object.entries(globalThis.phrases ?? {}));
const HOLE = /\{(\w+)\}/g;
const WITHIN_A_SENTENCE = "((?:(?!\\. ).)*?)";
let patterns;

export const language = document.documentElement.lang;

/** English that `translated` will know, with each `{name}` filled in. */
export const phrase = (english, values = {}) =>
  english.replace(HOLE, (hole, name) => values[name] ?? hole);

/** In the page's language, with each `{name}` filled in. */
export const t = (english, values) => phrase(book.get(english) ?? english, values);

/** Finished English, a sentence at a time. One that the catalogue lacks stays as it is. */
export function translated(text) {
  if (!book.size || !text) return text;
  const sentences = text.replace(/([.?!]) (?=[A-Z0-9])/g, "$1\0").split("\0");
  const said = [];
  while (sentences.length) {
    let [count, found] = [sentences.length + 1];
    while (!found && --count) found = lookUp(sentences.slice(0, count).join(" "));
    said.push(found ?? sentences[0]);
    sentences.splice(0, count || 1);
  }
  return said.join(" ");
}

function lookUp(text) {
  if (book.has(text)) return book.get(text);
  const capitalised = book.get(text.charAt(0).toUpperCase() + text.slice(1));
  if (capitalised) return capitalised[0].toLowerCase() + capitalised.slice(1);
  for (const { pattern, names, english } of patterns ??= findPatterns()) {
    const words = pattern.exec(text)?.slice(1).map((one) => lookUp(one) ?? one);
    if (words) return t(english, Object.fromEntries(names.map((name, n) => [name, words[n]])));
  }
}

/** Those with the most words of their own come first. */
function findPatterns() {
  const escaped = (text) => text.replace(/[.*+?^$()|[\]\\]/g, "\\$&");
  const own = (english) => english.replace(HOLE, "").length;
  return [...book.keys()].filter((english) => own(english) < english.length)
    .sort((a, b) => own(b) - own(a))
    .map((english) => ({
      english,
      names: [...english.matchAll(HOLE)].map(([, name]) => name),
      pattern: new RegExp("^" + escaped(english).replace(HOLE, WITHIN_A_SENTENCE) + "$"),
    }));
}
