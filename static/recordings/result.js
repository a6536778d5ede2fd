import { api } from "../core/api.js";
import { element } from "../core/dom.js";
import { t } from "../core/language.js";
import { showLiveness } from "./live-badge.js";

/** Keep `target` showing the watched recording's progress, and then its result. */
export function followResult(target, watcher) {
  let shown = null;
  let latest = 0;
  const showFlow = () => showLiveness(target.querySelector("[data-liveness]"), watcher);

  async function refresh() {
    const request = ++latest;
    const response = await fetch(`/recordings/${watcher.id}/summary/`).catch(() => null);
    const markup = response?.ok && !response.redirected && await response.text();
    if (request !== latest) return;
    if (markup) target.innerHTML = markup; // rendered, and so escaped, by the server
    else if (!response || response.status >= 500) setTimeout(refresh, 2000);
    showFlow();
    target.querySelector("[data-danger]")?.scrollIntoView({ block: "nearest" });
  }

  function update({ recording }) {
    const state = `${recording.state} ${recording.analysis?.id} ${recording.analysis?.finished_at}`;
    if (state !== shown) refresh();
    shown = state;
  }

  watcher.on("stalled", showFlow);
  watcher.on("recording", update);
  if (watcher.recording) update(watcher);
  watcher.on("progress", ({ progress, step }) => {
    const text = target.querySelector("[data-step]");
    if (!text) return;
    text.textContent = `${step}…`;
    target.querySelector("progress").value = progress;
  });
  const analyse = (control, body) =>
    api("POST", `recordings/${watcher.id}/analyse/`, body).catch((error) =>
      control.after(element("p", { className: "notice error" }, t(error.message)))
    );
  target.onclick = (event) => {
    if (event.target.matches("[data-retry]")) analyse(event.target, {});
  };
  target.onsubmit = (event) => {
    if (!event.target.matches("[data-channels]")) return;
    event.preventDefault();
    const channel = new FormData(event.target).getAll("channel");
    analyse(event.target, { options: { ...watcher.recording.options, channel } });
  };
}
