// Parts of a page that keep themselves up to date: each element with an id and `data-live`.

const words = (node) => node.textContent.replace(/\s+/g, " ").trim();

/** The page at an address, or null if it cannot be had just now. */
export async function fetchPage(address) {
  const response = await fetch(address).catch(() => null);
  if (!response?.ok || response.redirected) return null;
  return new DOMParser().parseFromString(await response.text(), "text/html"); // escaped by the server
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

/** Returns whether the regions are now up to date. */
export async function refreshRegions() {
  const regions = document.querySelectorAll("[data-live]");
  if (!regions.length) return true;
  const page = await fetchPage(location.href);
  for (const region of regions) {
    const fresh = page?.getElementById(region.id);
    if (fresh) replaceContent(region, fresh);
  }
  return Boolean(page);
}
