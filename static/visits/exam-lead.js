// The cardiologist's side of an exam: choosing, starting and stopping it.

import { element, isShortcut, isShown, say } from "../core/dom.js";
import { phrase } from "../core/language.js";
import { part, write } from "./page.js";
import { exams } from "./plugins.js";
import { silenceWords } from "./silence.js";

// They are sent in English, and the patient's page has each in its own language.
const PROMPTS = {
  hold: phrase("Hold your breath, please."),
  breathe: phrase("Breathe normally, please."),
  lean: phrase("Lean forward, please."),
  still: phrase("Keep still, please."),
};

export function leadExams({ room, chat, visit }) {
  const [select, button] = [part("exam-kind"), part("exam-toggle")];
  let offered = null;
  let readOptions;
  let isLengthChosen = false;
  let current = null; // {id, controller}

  function offer(kit) {
    if (!kit || offered === JSON.stringify(kit)) return;
    offered = JSON.stringify(kit);
    const chosen = select.value;
    const kinds = [...exams.values()].filter(({ kind }) => kit.exams.includes(kind));
    select.replaceChildren(
      ...kinds.map(({ kind, label }) =>
        element("option", { value: kind }, label.replace("chest", kit.chest_sensor))
      ),
    );
    if (kinds.some(({ kind }) => kind === chosen)) select.value = chosen;
    say(part("kit"), kit.items && `The patient has: ${kit.items.join("; ")}.`);
    mountOptions();
  }

  function showLength() {
    part("exam-length").hidden = Boolean(room.exam || exams.get(select.value)?.longestS);
  }

  /** An exam that can tell when it has heard enough begins with the limit at which it does. */
  function offerLength() {
    const { whileItHelpsS } = exams.get(select.value) ?? {};
    for (const option of part("exam-length").options) {
      const label = option.dataset.label ??= option.text;
      const endsItself = Number(option.value) === whileItHelpsS;
      option.text = endsItself ? `${label}, while it helps` : label;
      if (!isLengthChosen) option.selected = whileItHelpsS ? endsItself : option.defaultSelected;
    }
  }

  function mountOptions() {
    showLength();
    offerLength();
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
    const doing = exam.recording ? "Recording." : "The patient is getting ready.";
    return `${doing} ${silenceWords(exam)} in all. Stop to talk.`;
  }

  function show() {
    if (!room.state) return;
    const { exam, state } = room;
    offer(state.kit);
    showLength();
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
      room.send({
        type: "exam.start",
        kind: select.value,
        options: await readOptions?.() ?? {},
        longest_s: exams.get(select.value).longestS ?? Number(part("exam-length").value),
      });
    } catch (error) {
      say(part("exam-problem"), error.message);
    }
  };
  for (const prompt of part("prompts").querySelectorAll("button")) {
    prompt.onclick = () => chat.send(PROMPTS[prompt.value], { isPassing: true });
  }
  document.addEventListener("keydown", (event) => {
    const wanted = event.key.toLowerCase() === "e" && !event.repeat && isShortcut(event);
    if (wanted && isShown(button)) button.click();
  });
  part("exam-length").onchange = () => isLengthChosen = true;
  select.onchange = mountOptions;
  room.on("state", show);
  room.on("seated", show);
}
