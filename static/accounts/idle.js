// Reports activity, warns before the idle time-out, and clears the screen after it.
// The server keeps the time, since other tabs and a live visit also keep the session alive.

import { api } from "../core/api.js";
import { element } from "../core/dom.js";
import { t } from "../core/language.js";
import { abandonTyping } from "../core/unsaved.js";

const WARN_MS = 120_000;
const REPORT_MS = 60_000;

const stay = element("button", { className: "primary" }, t("Stay logged in"));
const warning = element(
  "dialog",
  { ariaLabel: t("Are you still there?") },
  element("h2", {}, t("Are you still there?")),
  element("p", {}, t("To keep your record private, you will soon be logged out.")),
  stay,
);
let reportedAt = Date.now();
let askAt = Date.now() + REPORT_MS;

async function ask(method) {
  askAt = Date.now() + 15_000;
  try {
    const leftMs = 1000 * (await api(method, "/account/idle/")).left_s;
    if (leftMs > WARN_MS) {
      askAt = Date.now() + leftMs - WARN_MS;
      warning.close();
    } else if (!warning.open) {
      document.body.append(warning);
      warning.showModal();
    }
  } catch (error) {
    if (error.status !== 401) return; // offline: ask again soon
    if (!dispatchEvent(new Event("idle-logout", { cancelable: true }))) return warning.close();
    const next = encodeURIComponent(location.pathname + location.search);
    abandonTyping();
    location.replace(`/accounts/login/?idle=1&next=${next}`);
  }
}

function report() {
  reportedAt = Date.now();
  ask("POST");
}

for (const name of ["pointerdown", "keydown", "wheel", "activity"]) {
  const whenDue = () => Date.now() - reportedAt > REPORT_MS && report();
  document.addEventListener(name, whenDue, { passive: true, capture: true });
}
stay.onclick = warning.oncancel = report;
// By the clock, not by one long timer, which would stand still while the computer sleeps.
setInterval(() => Date.now() >= askAt && ask("GET"), 5000);
