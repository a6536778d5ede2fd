// On every staff page: announces urgent items and waiting patients, and keeps the lists fresh.
// The socket only says that something changed. The timers cover an announcement that was lost.

import { element } from "../core/dom.js";
import { fetchPage, refreshRegions, replaceContent } from "../core/regions.js";
import { Socket } from "../core/socket.js";

const ANNOUNCEMENTS_MS = 8000; // how late an urgent item can be while Redis is out
const LISTS_MS = 120_000;
const REST_MS = 1000;
const banner = document.getElementById("announcements");
const title = document.title;
let failures = 0;

async function announce() {
  const page = await fetchPage(`/announcements/?at=${encodeURIComponent(location.pathname)}`);
  failures = page ? 0 : failures + 1;
  if (page) replaceContent(banner, page.body);
  else if (failures === 2) {
    const text = "This page has lost the server. Urgent items will not appear until it is back.";
    banner.append(element("p", { className: "notice warning" }, text));
  }
  const count = banner.childElementCount;
  document.title = count ? `(${count}) ${title}` : title;
}

/** Runs `work` one at a time, and once more if it was asked for meanwhile. */
function paced(work) {
  let [running, wanted] = [false, false];
  return async () => {
    wanted = true;
    if (running) return;
    running = true;
    while (wanted) {
      wanted = false;
      await work().catch(() => {}); // a reply cut short; the next one mends it
      await new Promise((resolve) => setTimeout(resolve, REST_MS));
    }
    running = false;
  };
}

const [announceSoon, refreshSoon] = [paced(announce), paced(refreshRegions)];
const socket = new Socket("/ws/v1/desk/");
socket.on("changed", () => {
  announceSoon();
  refreshSoon();
});
announceSoon();
setInterval(announceSoon, ANNOUNCEMENTS_MS);
setInterval(refreshSoon, LISTS_MS);
