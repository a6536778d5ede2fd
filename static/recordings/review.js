// What every review page does. A kind's own module imports `watcher` and `annotations` from here.

import { api } from "../core/api.js";
import { say } from "../core/dom.js";
import { phrase } from "../core/language.js";
import { AnnotationPanel } from "./annotations.js";
import { LiveTrace } from "./live-trace.js";
import { followResult } from "./result.js";
import { Watcher } from "./watcher.js";

const part = (id) => document.getElementById(id);

export const watcher = new Watcher(part("review").dataset.recording);
export const annotations = new AnnotationPanel(document.querySelector("[data-annotations]"));
export const report = (error) => say(part("problem"), error.message);

const trace = new LiveTrace(part("live").querySelector("canvas"));
trace.follow(watcher);
annotations.follow(watcher);
annotations.nowS = () => trace.buffer.endS;
followResult(part("result"), watcher);

watcher.on("lost", () => say(part("problem"), phrase("The connection was lost. Reconnecting…")));
watcher.on("closed", ({ reason }) => say(part("problem"), reason));
watcher.on("open", () => say(part("problem"), ""));
watcher.on("recording", ({ recording }) => {
  const streaming = recording.state === "streaming";
  part("live").hidden = !streaming || !["ear", "chest"].includes(recording.kind);
  part("original").hidden = streaming;
  if (!part("reviewed")) return;
  part("reviewed").hidden = part("reanalyse").hidden = streaming;
  part("reviewed").textContent = recording.reviewed_at ? "Mark as unread" : "Mark as read";
});

const post = (action, body) =>
  api("POST", `recordings/${watcher.id}/${action}/`, body).catch(report);
part("reviewed")?.addEventListener(
  "click",
  () => post("review", { reviewed: !watcher.recording.reviewed_at }),
);
part("reanalyse")?.addEventListener("click", () => post("analyse", {}));
