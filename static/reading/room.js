// The reading room. One examination takes another's place without a new page, so that the sounds
// which were loaded ahead can be played at once.

import { fetchPage } from "../core/regions.js";
import { mountSounds } from "../heart/sounds.js";
import { keepOnly, loadSound } from "../recordings/loop.js";
import { mountVerdict } from "./verdict.js";

const WAITING_MS = 3000;
let leaving;

function mount() {
  leaving = new AbortController();
  const { signal } = leaving;
  const room = document.getElementById("reading");
  const verdict = mountVerdict(room.querySelector("#verdict"), { signal, show, open });
  const heart = room.querySelector("[data-sounds]");
  const own = heart ? mountSounds(heart, { signal, ...verdict }) : { urls: [] };
  const ahead = room.dataset.loadAhead.split(" ").filter(Boolean);
  keepOnly([...own.urls, ...ahead]);
  Promise.resolve(own.loaded).then(() => Promise.allSettled(ahead.map(loadSound)));
  if ("waiting" in room.dataset) awaitResults(room, signal);
}

/** Show the examination again whenever one of its analyses has ended. */
function awaitResults(room, signal) {
  const version = (root) => root?.querySelector("#verdict [name=version]")?.value;
  const timer = setInterval(async () => {
    const page = await fetchPage(location.href);
    if (!signal.aborted && version(page) && version(page) !== version(room)) show(page);
  }, WAITING_MS);
  signal.addEventListener("abort", () => clearInterval(timer));
}

function show(page) {
  leaving.abort();
  const main = document.getElementById("main");
  main.replaceChildren(...page.getElementById("main").childNodes);
  Object.assign(main.querySelector("h1"), { tabIndex: -1 }).focus();
  mount();
}

async function open(address) {
  const page = address.startsWith("/examinations/") && await fetchPage(address);
  if (!page) return location.assign(address);
  if (address !== location.pathname) history.pushState(null, "", address);
  show(page);
}

addEventListener("popstate", () => location.reload());
mount();
