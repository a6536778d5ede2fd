// The patient's side of an exam: they agree once, and this page then does the rest.

import { Sender } from "../capture/sender.js";
import { element, say } from "../core/dom.js";
import { phrase, t } from "../core/language.js";
import { part, write } from "./page.js";
import { exams } from "./plugins.js";
import { longestSOf, silenceWords } from "./silence.js";
import { openSensor } from "./sound-sources.js";

const STOPPED = phrase("The patient stopped the exam.");
const DECLINED = phrase("The patient did not agree to the exam.");
const OWN_EXAM_S = 60;
const PROMPT_MS = 20_000;

export class PatientExam {
  #room;
  #media;
  #stage;
  #visit;
  #current = null; // {id, controller}
  #fading;
  #promptedId = 0; // of the cardiologist's last chat line
  #ended = new Map(); // the reason, by exam

  constructor({ room, media, stage, visit }) {
    [this.#room, this.#media, this.#stage, this.#visit] = [room, media, stage, visit];
    room.on("state", () => this.#match());
    // A reconnect brings the whole chat again, and an old line is no instruction.
    room.on("chat", ({ messages }) => {
      const last = messages.findLast(({ author }) => author === room.person("cardiologist").id);
      if (!last || last.id <= this.#promptedId) return;
      this.#promptedId = last.id;
      const leftMs = PROMPT_MS - 1000 * last.age_s;
      if (this.#current) this.#prompt(leftMs > 0 ? t(last.text) : "", leftMs);
    });
    // Nobody could say "Breathe normally".
    room.on("seated", (seated) => seated || this.#prompt(""));
    media.on("change", () => this.#showIdle());
    part("agree").onclick = () => room.send({ type: "consent" });
    part("decline").onclick = () => this.#end(room.exam.id, DECLINED);
    part("stop-own").onclick = () => this.#end(room.exam.id, this.#current ? STOPPED : DECLINED);
    part("start-own").onclick = ({ target: { value: kind } }) => {
      const longestS = exams.get(kind)?.whileItHelpsS ?? OWN_EXAM_S;
      room.send({ type: "exam.start", kind, longest_s: longestS });
    };
  }

  /** It covers the exam's own instruction, and so must not stay for ever. */
  #prompt(text, lastsMs = PROMPT_MS) {
    clearTimeout(this.#fading);
    write(part("prompt"), text);
    part("prompt").hidden = !text;
    if (text) this.#fading = setTimeout(() => this.#prompt(""), lastsMs);
  }

  #showIdle() {
    if (this.#current || !part("consent").hidden) return;
    const isHeard = this.#media.wanted.microphone;
    write(part("exam-status"), isHeard ? t("You can talk.") : t("Your microphone is off."));
    part("silence").hidden = part("stop-own").hidden = true;
  }

  stop() {
    this.#current?.controller.abort();
    this.#current = null;
    part("examining").hidden = true;
    this.#prompt("");
    this.#showIdle();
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
    if (open && !this.#current) {
      write(part("exam-status"), t("May we examine you?"));
      say(part("silence"), silenceWords(exam));
      part("stop-own").hidden = false;
    } else this.#showIdle();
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
    if (!kind) throw new Error(phrase("This page cannot do that exam. Reload it."));
    const status = (text) => signal.aborted || write(part("exam-status"), t(text));
    const stage = element("div");
    part("exam-stage").replaceChildren(stage);
    status(phrase("Getting ready."));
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
      const cues = this.#room.cues(exam, signal);
      const longestS = longestSOf(exam);
      const prompt = (text) => signal.aborted || this.#prompt(t(text));
      const given = {
        stage,
        signal,
        visit,
        cues,
        status,
        prompt,
        longestS: longestS ?? OWN_EXAM_S,
      };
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
        status(up ? phrase("Keep still. Do not talk.") : phrase("Reconnecting. Nothing is lost."));
      sender.on("connection", recording);
      sender.on("progress", (seconds) => {
        if (!signal.aborted) write(part("silence"), silenceWords(exam, seconds));
        if (longestS && seconds >= longestS) sender.stop();
      });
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
