// The cardiologist's side of an exam: choosing, starting and stopping it.

import { element, isShortcut, say } from "../core/dom.js";
import { part, write } from "./page.js";
import { exams } from "./plugins.js";

export function leadExams({ room, chat, visit, offered }) {
  const [select, button] = [part("exam-kind"), part("exam-toggle")];
  const kinds = [...exams.values()].filter(({ kind }) => offered.includes(kind));
  select.append(...kinds.map(({ kind, label }) => element("option", { value: kind }, label)));
  let readOptions;
  let current = null; // {id, controller}

  function mountOptions() {
    const stage = element("div");
    part("exam-options").replaceChildren(stage);
    readOptions = exams.get(select.value)?.mountOptions?.({ stage, visit });
  }

  function lead(exam) {
    const controller = new AbortController();
    const { signal } = controller;
    const stage = element("div");
    current = { id: exam.id, controller };
    part("exam-stage").replaceChildren(stage);
    const cues = room.cues(exam, signal);
    exams.get(exam.kind)?.lead?.({ options: exam.options, stage, signal, cues, visit });
  }

  function status() {
    const { exam, state } = room;
    const patient = room.person("patient");
    if (!exam) return patient.page && patient.admitted ? "" : "The patient is not in the room.";
    if (!state.consented) return "Waiting for the patient to agree.";
    return exam.recording ? "Recording. Voices are muted." : "The patient is getting ready.";
  }

  function show() {
    if (!room.state) return;
    const { exam, state } = room;
    if (current && current.id !== exam?.id) {
      current.controller.abort();
      current = null;
      part("exam-stage").replaceChildren();
    }
    if (exam && !current) lead(exam);
    write(button, exam ? "Stop and save" : "Start exam");
    write(part("exam-status"), status());
    // Not `disabled`, which would throw the keyboard's focus away.
    button.ariaDisabled = String(!room.isSeated || (!exam && Boolean(status())));
    select.hidden = part("exam-options").hidden = Boolean(exam);
    part("prompts").hidden = !exam || !exams.get(exam.kind)?.hasPrompts;
    say(part("exam-problem"), exam ? "" : state.exam?.reason);
  }

  button.onclick = async () => {
    if (button.ariaDisabled === "true") return;
    if (room.exam) return room.send({ type: "exam.stop", exam: room.exam.id });
    try {
      room.send({ type: "exam.start", kind: select.value, options: await readOptions?.() ?? {} });
    } catch (error) {
      say(part("exam-problem"), error.message);
    }
  };
  for (const prompt of part("prompts").querySelectorAll("button")) {
    prompt.onclick = () => chat.send(`${prompt.textContent}, please.`);
  }
  document.addEventListener("keydown", (event) => {
    const wanted = event.key.toLowerCase() === "e" && !event.repeat && isShortcut(event);
    if (wanted && button.checkVisibility()) button.click();
  });
  select.onchange = mountOptions;
  mountOptions();
  room.on("state", show);
  room.on("seated", show);
}
