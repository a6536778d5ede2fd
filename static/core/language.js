// The page's language, from Django's JavaScript catalogue, which an English page does not load.

export const language = document.documentElement.lang;

/** Translate English that the catalogue holds, and fill in each `{name}`. Other text is kept. */
export const t = (english, values = {}) =>
  (globalThis.gettext?.(english) ?? english)?.replace(
    /\{(\w+)\}/g,
    (hole, name) => Object.hasOwn(values, name) ? values[name] : hole,
  );

/**
 * Mark fixed English for the catalogue without translating it. It can then be sent or compared,
 * and each person in a room reads it in their own language once `t` or `say` shows it.
 */
export const phrase = (english) => english;
