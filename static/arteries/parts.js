// The markup in arteries/parts.html and lights.html, and the sites that it can show.

const content = (id) => document.getElementById(`artery-${id}`).content;

/** A new copy of one of the templates. */
export const copyOf = (id) => document.importNode(content(id).firstElementChild, true);

/** The names of a pair's sites: the far one wears the left earphone, the near one the right. */
export function sitesOf(pair) {
  const { far, near } = content("lights").querySelector(`[data-pair="${pair}"]`).dataset;
  return { far, near };
}

/** Whether a pair is taped straight from one site to the other, and measured lying down. */
export const isAortic = (pair) =>
  Boolean(content("lights").querySelector(`[data-pair="${pair}"][data-aortic]`));

/** Show only what is marked `data-only` for one of these sites. */
export function showOnly(root, ...sites) {
  for (const part of root.querySelectorAll("[data-only]")) {
    part.toggleAttribute("hidden", !sites.includes(part.dataset.only));
  }
}
