// Drives reading/verdict_form.html: its keys, its details, and sending it.

import { element, say } from "../core/dom.js";
import { markSaved } from "../core/unsaved.js";

const NOT_KEPT = ["csrfmiddlewaretoken", "version", "weighed"];
const OFFLINE = "The server did not answer, so this may not be saved. Try again.";
const LOGGED_OUT = "Nothing was saved, because you are logged out. Reload the page and log in. " +
  "Your answers are kept.";

/**
 * `show` is given a page that the server sent back, and `open` the address to go to next.
 * Returns `onPlayed`, to be told each recording that was heard, and `wasPlayed`.
 */
export function mountVerdict(form, { signal, show, open }) {
  const problem = form.querySelector("[data-problem]");
  // The answers outlast a reload and a lapsed login, in this tab alone, until they are saved.
  const keptAs = `verdict ${document.body.dataset.user} ${form.getAttribute("action")}`;
  const wasPlayed = (id) => new FormData(form).getAll("played").includes(id);
  let isSending = false;

  function keep() {
    const entries = [...new FormData(form)].filter(([name]) => !NOT_KEPT.includes(name));
    sessionStorage.setItem(keptAs, JSON.stringify(entries));
    markSaved(form);
  }

  function onPlayed(value) {
    if (wasPlayed(value)) return;
    form.append(element("input", { type: "hidden", name: "played", value }));
    keep();
  }

  function enableDetails() {
    for (const select of form.querySelectorAll("select:not([data-detail-of=''])")) {
      const { detailOf, onlyWith } = select.dataset;
      const lead = form.elements[detailOf].value;
      select.disabled = onlyWith ? !onlyWith.split(" ").includes(lead) : !lead;
    }
  }

  async function send(submitter) {
    const body = new FormData(form, submitter);
    const address = form.getAttribute("action");
    const response = await fetch(address, { method: "POST", body }).catch(() => null);
    if (response?.redirected || response?.status === 403) return say(problem, LOGGED_OUT);
    if (response?.status === 409) {
      return show(new DOMParser().parseFromString(await response.text(), "text/html"));
    }
    if (!response?.ok) return say(problem, OFFLINE);
    sessionStorage.removeItem(keptAs);
    await open((await response.json()).next);
  }

  if (!("returned" in form.dataset)) {
    for (const [name, value] of JSON.parse(sessionStorage.getItem(keptAs) ?? "[]")) {
      const field = form.elements[name];
      if (name === "played") onPlayed(value);
      else if (field?.type === "checkbox") field.checked = true;
      else if (field) field.value = value;
    }
    if (sessionStorage.getItem(keptAs)) keep();
  }
  enableDetails();
  form.oninput = () => {
    enableDetails();
    keep();
  };
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (isSending) return;
    isSending = true;
    await send(event.submitter).finally(() => isSending = false);
  };
  document.addEventListener("keydown", (event) => pressed(form, event), { signal });
  return { onPlayed, wasPlayed };
}

/** In a list, the keys find a choice by its first letters, and Enter goes back to the room. */
function pressed(form, event) {
  const { target, key } = event;
  if (event.ctrlKey || event.metaKey || event.altKey || event.repeat) return;
  if (target.matches("select") && ["Enter", "Escape"].includes(key)) {
    event.preventDefault();
    return target.blur();
  }
  if (target.matches("textarea, select, input[type=text]")) return;
  if (key === "Enter") {
    if (target.matches("a, button, summary")) return;
    event.preventDefault();
    return form.requestSubmit(form.querySelector("[value=sign]"));
  }
  const control = form.querySelector(`[data-key="${CSS.escape(key.toLowerCase())}"]`);
  if (!control || control.closest("select")?.disabled) return;
  event.preventDefault();
  if (control.matches("select")) control.focus();
  else if (control.matches("option")) {
    control.selected = true;
    form.dispatchEvent(new Event("input"));
  } else control.click();
}
