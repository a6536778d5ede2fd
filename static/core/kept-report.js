// Keeps an emergency report in this browser, and sends it until the server says that it has it.
// Any tab may send it: the server saves a key once. It imports nothing, so error pages can run it.

const PREFIX = "emergency-report:";
const RETRY_MS = 3000;
const PATIENCE_MS = 10_000;
const inMemory = new Map(); // for a browser that refuses storage
const tabs = new BroadcastChannel("emergency-reports");
const underWay = new Set();
let state = "";

function stored(use) {
  try {
    return use(localStorage);
  } catch {
    return null;
  }
}

function kept() {
  const entries = stored(Object.entries) ?? [];
  return new Map([...inMemory, ...entries.filter(([name]) => name.startsWith(PREFIX))]);
}

function forget(name) {
  inMemory.delete(name);
  stored((storage) => storage.removeItem(name));
}

function show(next) {
  state = next;
  const box = document.getElementById("kept-report");
  box?.toggleAttribute("data-unsent", kept().size > 0);
  for (const notice of box?.children ?? []) notice.hidden = notice.dataset.state !== state;
}

function settle(outcome) {
  show(kept().size ? state : outcome);
  dispatchEvent(new Event("report-settled"));
}

async function send(name, text) {
  const { address, fields, writtenAt } = JSON.parse(text);
  const body = new URLSearchParams(fields);
  body.set("key", name);
  body.set("waited_s", Math.max(0, Math.round((Date.now() - writtenAt) / 1000)));
  const abort = new AbortController();
  const timers = [
    setTimeout(() => abort.abort(), PATIENCE_MS),
    setTimeout(() => state === "sending" && show("failing"), RETRY_MS),
  ];
  underWay.add(name);
  const headers = { Accept: "application/json" };
  const response = await fetch(address, { method: "POST", body, headers, signal: abort.signal })
    .catch(() => null);
  const answer = await response?.json().catch(() => null); // a captive portal also answers 200
  timers.forEach(clearTimeout);
  underWay.delete(name);
  if (answer?.received) forgetAll([name], "received");
  else if (kept().has(name)) show(response?.status === 403 ? "refused" : "failing");
}

function sendAll() {
  for (const [name, text] of kept()) {
    if (!["failing", "refused"].includes(state)) show("sending");
    if (!underWay.has(name)) send(name, text);
  }
}

export function keepAndSend(form) {
  const name = PREFIX + crypto.getRandomValues(new Uint32Array(4)).join("-");
  const fields = [...new FormData(form)].filter(([field]) => field !== "csrfmiddlewaretoken");
  const text = JSON.stringify({ address: form.action, fields, writtenAt: Date.now() });
  stored((storage) => storage.setItem(name, text));
  if (!kept().has(name)) inMemory.set(name, text);
  queueMicrotask(sendAll); // after the caller has put the advice on the page
}

document.addEventListener("click", ({ target }) => {
  if (!target.closest("#kept-report [data-discard]")) return;
  forgetAll([...kept().keys()], "");
});

function forgetAll(names, outcome) {
  names.forEach(forget);
  tabs.postMessage({ names, outcome });
  settle(outcome);
}

tabs.onmessage = ({ data: { names, outcome } }) => {
  names.forEach(forget);
  settle(outcome);
};
addEventListener("beforeunload", (event) => inMemory.size && event.preventDefault());
addEventListener("online", sendAll);
setInterval(sendAll, RETRY_MS);
sendAll();
