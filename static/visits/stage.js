// The recording that the room is looking at: its sound, result and annotations.

import { element } from "../core/dom.js";
import { t } from "../core/language.js";
import { AnnotationPanel } from "../recordings/annotations.js";
import { showLiveness } from "../recordings/live-badge.js";
import { followResult } from "../recordings/result.js";
import { Watcher } from "../recordings/watcher.js";
import { part } from "./page.js";
import { exams } from "./plugins.js";
import { Stethoscope } from "./stethoscope.js";

const HEART_KINDS = ["ear", "chest"];

export class Stage {
  #role;
  #annotations = new AnnotationPanel(document.querySelector("[data-annotations]"));
  #watcher = null;
  #controller = null;
  #recordings = [];

  constructor(room, role) {
    this.#role = role;
    this.stethoscope = new Stethoscope(this.#annotations);
    room.on("state", ({ recordings }) => {
      this.#list(recordings);
      part("shown").disabled = role === "patient" && Boolean(room.exam);
    });
    part("shown").onchange = ({ target }) =>
      this.show(this.#recordings.find(({ id }) => id === target.value));
  }

  /** Returns its watcher. */
  show({ id, kind }) {
    if (this.#watcher?.id === id) return this.#watcher;
    this.close();
    const watcher = this.#watcher = new Watcher(id);
    const { signal } = this.#controller = new AbortController();
    const [stage, result] = [element("div"), element("div")];
    part("view").replaceChildren(stage);
    part("result").replaceChildren(result);
    part("shown").value = id;
    part("stage").hidden = part("notes").hidden = false;
    part("heart").hidden = !HEART_KINDS.includes(kind);
    if (part("review")) part("review").href = `/recordings/${id}/`;
    watcher.on("recording", ({ recording }) => {
      const streaming = recording.state === "streaming";
      part("simulated").hidden = !recording.is_simulated;
      part("live").hidden = stage.hidden = !streaming;
      result.hidden = streaming;
      if (part("review")) part("review").hidden = streaming;
    });
    showLiveness(part("live"), watcher);
    watcher.on("stalled", () => showLiveness(part("live"), watcher));
    followResult(result, watcher);
    this.#annotations.follow(watcher);
    if (HEART_KINDS.includes(kind)) this.stethoscope.follow(watcher, signal);
    else this.#followClock(watcher);
    exams.get(kind)?.view?.({ watcher, stage, signal, role: this.#role });
    return watcher;
  }

  close() {
    this.#controller?.abort();
    this.#watcher?.close();
  }

  #followClock(watcher) {
    let endS = 0;
    watcher.on("trace", ({ first, rateHz }) => endS = Math.max(endS, first / rateHz));
    this.#annotations.nowS = () => endS;
  }

  #list(recordings) {
    const newest = recordings.find(({ id }) => !this.#recordings.some((known) => known.id === id));
    if (!newest) return;
    this.#recordings = recordings;
    part("shown").replaceChildren(...recordings.map(({ id, kind }, index) => {
      const label = `${recordings.length - index}. ${t(exams.get(kind)?.label ?? kind)}`;
      return element("option", { value: id }, label);
    }));
    part("shown").hidden = recordings.length < 2;
    // A file that is sent meanwhile must not take the stage from a live heart.
    const wanted = recordings.find(({ state }) => state === "streaming") ?? newest;
    part("shown").value = wanted.id;
    this.show(wanted);
  }
}
