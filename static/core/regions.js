// Parts of a page that keep themselves up to date: each element with an id and `data-live`. That
// attribute may give an address to read it from, in place of the page's own.

const PATIENCE_MS = 15_000;
const EVERY_MS = 5000;
let isKeptFresh = false;
const words = (node) => node.textContent.replace(/\s+/g, " ").trim();

/** The page at an address, or null if it cannot be had just now. */
export async function fetchPage(address) {
  const abort = new AbortController();
  setTimeout(() => abort.abort(), PATIENCE_MS);
  const headers = { "X-Page-User": document.body.dataset.user ?? "" }; // never another's news
  const response = await fetch(address, { headers, signal: abort.signal }).catch(() => null);
  const text = response?.ok && !response.redirected && await response.text().catch(() => false);
  if (typeof text !== "string") return null;
  return new DOMParser().parseFromString(text, "text/html"); // escaped by the server
}

/** Put the fresh content in, keeping the focus and whatever is unfolded. */
export function replaceContent(region, fresh) {
  if (words(region) === words(fresh)) return;
  const focused = region.contains(document.activeElement) ? document.activeElement : null;
  const unfolded = [...region.querySelectorAll("details")].map((details) => details.open);
  region.replaceChildren(...fresh.childNodes);
  region.querySelectorAll("details").forEach((one, index) => one.open ||= unfolded[index]);
  const href = focused?.getAttribute("href");
  if (href) region.querySelector(`a[href="${CSS.escape(href)}"]`)?.focus({ preventScroll: true });
}

/** Returns whether the regions are now up to date. One that the server no longer sends is hidden. */
export async function refreshRegions() {
  const pages = new Map();
  for (const region of document.querySelectorAll("[data-live]")) {
    const address = region.dataset.live || location.href;
    if (!pages.has(address)) pages.set(address, await fetchPage(address));
    const page = pages.get(address);
    if (!page) continue;
    const fresh = page.getElementById(region.id);
    region.hidden = !fresh || fresh.hidden;
    region.className = (fresh ?? region).className;
    replaceContent(region, fresh ?? document.createElement("div"));
  }
  return ![...pages.values()].includes(null);
}

/** Refresh every few seconds, and show `#out-of-date` while that fails. */
export function keepRegionsFresh() {
  if (isKeptFresh) return;
  isKeptFresh = true;
  let [timer, isAsking, isWanted] = [0, false, false];
  async function refresh() {
    clearTimeout(timer);
    isWanted = isAsking;
    if (isAsking) return;
    isAsking = true;
    const isFresh = await refreshRegions();
    isAsking = false;
    const hasNews = [...document.querySelectorAll("[data-live]")].some(words);
    document.getElementById("out-of-date").hidden = isFresh || !hasNews;
    timer = setTimeout(refresh, isWanted ? 0 : EVERY_MS);
  }
  timer = setTimeout(refresh, EVERY_MS);
  for (const name of ["online", "report-settled"]) addEventListener(name, refresh);
  addEventListener("pageshow", ({ persisted }) => persisted && refresh());
  document.addEventListener("visibilitychange", () => document.hidden || refresh());
}
