// Saves the draft as it is written, so that an interruption or the idle time-out loses nothing.
// The form's version is what each field began from (telehealth/core/editing.py).

import { element } from "../core/dom.js";
import { markSaved } from "../core/unsaved.js";

const PAUSE_MS = 3000;
const PATIENCE_MS = 20_000;
const form = document.getElementById("draft");
const status = document.getElementById("saved");
const version = JSON.parse(form.elements.version.value);
const unsettled = new Map(); // the notice of each field that is in conflict
let timer = null;
let saving = Promise.resolve();

const valuesIn = (data, name) =>
  data.getAll(name).map((text) => text.replaceAll("\r\n", "\n").trim()).filter(Boolean).sort();
const isSame = (one, other) => JSON.stringify(one) === JSON.stringify(other);

function setVersion(name, values) {
  version[name] = values;
  form.elements.version.value = JSON.stringify(version);
}

function fill(name, values) {
  for (const field of form.querySelectorAll(`[name=${name}]`)) {
    if (field.matches("textarea")) field.value = values[0] ?? "";
    else field.checked = values.includes(field.value);
  }
}

/** Show what another tab saved, in each field that has not been typed in since `sent`. */
function adopt(stored, sent) {
  for (const name of Object.keys(version)) {
    const now = valuesIn(new FormData(form), name);
    const isUntouched = isSame(now, valuesIn(sent, name));
    if (isUntouched && !isSame(now, stored[name])) fill(name, stored[name]);
    setVersion(name, valuesIn(isUntouched ? new FormData(form) : sent, name));
  }
}

function showConflict(name, message, theirs) {
  const choice = (label, values) =>
    element("button", {
      type: "button",
      onclick: () => {
        if (values) fill(name, values());
        setVersion(name, theirs);
        unsettled.get(name).remove();
        unsettled.delete(name);
        saveSoon(0);
      },
    }, label);
  const field = form.querySelector(`[name=${name}]`);
  const both = () => [[...theirs, field.value].join("\n")];
  const notice = element(
    "div",
    { className: "notice warning", role: "alert" },
    element("p", { className: "written" }, message),
    element(
      "p",
      { className: "row" },
      field.matches("textarea") && choice("Keep both", both),
      choice("Keep mine"),
      choice("Keep the other", () => theirs),
    ),
  );
  unsettled.get(name)?.remove();
  unsettled.set(name, notice);
  (field.closest("fieldset") ?? field).before(notice);
}

async function save() {
  const sent = new FormData(form);
  sent.append("quietly", "");
  const request = { method: "POST", body: sent, signal: AbortSignal.timeout(PATIENCE_MS) };
  const response = await fetch(form.action, request).catch(() => null);
  const answer = await response?.json().catch(() => null);
  if (!answer?.stored) {
    status.textContent = whyUnsaved(response);
    if (response?.status !== 404) saveSoon();
  } else if (response.ok) {
    adopt(answer.stored, sent);
    for (const notice of unsettled.values()) notice.remove();
    unsettled.clear();
    if (timer) return;
    status.textContent = "Draft saved.";
    markSaved(form);
  } else {
    const conflicts = Object.entries(answer.conflicts);
    for (const [name, message] of conflicts) showConflict(name, message, answer.stored[name]);
    const why = conflicts.length ? "It was changed in another tab." : answer.errors.join(" ");
    status.textContent = `Not saved. ${why}`;
  }
}

function whyUnsaved(response) {
  if (response?.status === 404) return "Not saved. The draft was discarded or handed over.";
  if (response?.redirected || response?.status === 403) {
    return "Not saved. Your login has changed: copy your text, then reload this page.";
  }
  return "Not saved. Keep this page open.";
}

function saveSoon(pauseMs = PAUSE_MS) {
  clearTimeout(timer);
  timer = setTimeout(() => {
    timer = null;
    saving = saving.then(save);
  }, pauseMs);
}

form.oninput = () => {
  status.textContent = "";
  saveSoon();
};
form.onsubmit = async (event) => {
  event.preventDefault();
  await saving; // so that an older text cannot arrive after this one
  clearTimeout(timer);
  timer = null;
  markSaved(form);
  form.submit();
};

for (const button of form.querySelectorAll("[data-phrase]")) {
  button.onclick = () => {
    const field = form.elements[button.dataset.part];
    const { selectionStart: start, selectionEnd: end, value } = field;
    const gap = /\S$/.test(value.slice(0, start)) ? " " : "";
    field.setRangeText(gap + button.dataset.phrase, start, end, "end");
    field.focus();
    field.dispatchEvent(new Event("input", { bubbles: true }));
  };
}
