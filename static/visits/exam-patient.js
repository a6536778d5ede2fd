// The patient's side of an exam: they agree once, and this page then does the rest.

import { Sender } from "../capture/sender.js";
import { element, say } from "../core/dom.js";
import { part, write } from "./page.js";
import { exams } from "./plugins.js";
import { openSensor } from "./sound-sources.js";

const STOPPED = "The patient stopped the exam.";

export class PatientExam {
  #room;
  #media;
  #stage;
  #visit;
  #current = null; // {id, controller}
  #ended = new Map(); // the reason, by exam

  constructor({ room, media, stage, visit }) {
    [this.#room, this.#media, this.#stage, this.#visit] = [room, media, stage, visit];
    room.on("state", () => this.#match());
    room.on("chat", ({ messages }) => {
      const last = messages.findLast(({ author }) => author === room.person("cardiologist").id);
      if (last && this.#current) say(part("prompt"), last.text);
    });
    part("agree").onclick = () => room.send({ type: "consent" });
    part("decline").onclick = () =>
      this.#end(room.exam.id, "The patient did not agree to the exam.");
    part("stop-own").onclick = () => this.#end(this.#current.id, STOPPED);
    part("start-own").onclick = () => room.send({ type: "exam.start", kind: "ear" });
  }

  stop() {
    this.#current?.controller.abort();
    this.#current = null;
    part("examining").hidden = true;
  }

  #match() {
    const { exam, state } = this.#room;
    if (this.#current?.id !== exam?.id) this.stop();
    const open = exam && !this.#ended.has(exam.id);
    // Said again, in case the first went into a dead connection.
    if (exam && !open) this.#tellEnded(exam.id);
    const asking = Boolean(open && !state.consented);
    if (asking && part("consent").hidden) reveal(part("consent"));
    part("consent").hidden = !asking;
    part("start-own").disabled = Boolean(exam);
    if (open && state.consented && !this.#current) this.#run(exam);
  }

  #end(id, reason) {
    if (this.#ended.has(id)) return;
    this.#ended.set(id, reason.slice(0, 1000));
    if (this.#current?.id === id) this.stop();
    this.#tellEnded(id);
  }

  #tellEnded(id) {
    this.#room.send({ type: "exam.stop", exam: id, reason: this.#ended.get(id) });
  }

  async #run(exam) {
    const controller = new AbortController();
    this.#current = { id: exam.id, controller };
    say(part("prompt"), "");
    say(part("exam-problem"), "");
    reveal(part("examining"));
    const reason = await this.#record(exam, controller.signal).catch((error) =>
      controller.signal.aborted ? "" : error.message
    );
    say(part("exam-problem"), reason);
    this.#end(exam.id, reason);
  }

  /** Resolves once the recording is saved, with the reason if it ended by itself. */
  async #record(exam, signal) {
    const kind = exams.get(exam.kind);
    if (!kind) throw new Error("This page cannot do that exam. Reload it.");
    const status = (text) => signal.aborted || write(part("exam-status"), text);
    const stage = element("div");
    part("exam-stage").replaceChildren(stage);
    status("Getting ready.");
    await this.#media.rest("exam", true);
    let sensor = await openSensor(kind, exam.options);
    const reopen = async () => {
      sensor.close();
      sensor = await openSensor(kind, exam.options);
      if (signal.aborted) sensor.close();
      signal.throwIfAborted();
      return sensor;
    };
    let sender = null;
    const stopped = new Promise((resolve) => signal.addEventListener("abort", resolve));
    stopped.then(() => {
      sender?.stop();
      sensor.close();
    });
    try {
      signal.throwIfAborted();
      const visit = this.#visit;
      const given = { stage, signal, visit, cues: this.#room.cues(exam, signal) };
      const prepared = await Promise.race([
        kind.prepare?.({ ...given, sensor, reopen, options: exam.options }),
        stopped,
      ]);
      signal.throwIfAborted();
      const options = { ...exam.options, ...prepared?.options };
      const details = { kind: exam.kind, visit: visit.id, options, capture: prepared?.capture };
      sender = await Sender.start(sensor, details);
      if (signal.aborted) return await sender.stop();
      const recording = (up) =>
        status(up ? "Recording. Keep still and do not talk." : "Reconnecting. Nothing is lost.");
      sender.on("connection", recording);
      const watcher = this.#stage.show(sender.recording);
      const failure = Promise.resolve(
        kind.started?.({ ...given, sensor, options, sender, watcher }),
      );
      failure.catch((error) => sender.stop(error.message));
      return await sender.done;
    } finally {
      sender?.stop();
      sensor.close();
    }
  }
}

function reveal(panel) {
  panel.hidden = false;
  panel.querySelector("h2").focus();
}
