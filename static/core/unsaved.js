// Asks before a page is left with unsaved typing, and before a form with `data-confirm` is sent.

import { t } from "./language.js";
import { question } from "./question.js";

const EDITS = "form:has([name=version])";
const unsaved = new Set(document.querySelectorAll(`${EDITS}:has(.errorlist)`));

export const markSaved = (form) => unsaved.delete(form);

/** Let the page go without asking, as it must when the login has timed out. */
export const abandonTyping = () => unsaved.clear();

// After Back or a reload, a browser would put old text into a form that has a newer version.
for (const form of document.querySelectorAll(EDITS)) form.autocomplete = "off";

document.addEventListener("input", ({ target }) => {
  const isWorthKeeping = target.matches("textarea, [data-keep] [name=text]") ||
    target.form?.matches(EDITS);
  if (target.form && isWorthKeeping) unsaved.add(target.form);
}, { capture: true });
document.addEventListener("reset", ({ target }) => markSaved(target));

document.addEventListener("submit", async (event) => {
  const { target: form, submitter } = event;
  if (event.defaultPrevented) return;
  if (!navigator.onLine && unsaved.has(form) && form.matches(EDITS)) {
    event.preventDefault(); // the browser's error page would take the place of what is typed
    const advice = t("This was not sent. Try again when you are back online.");
    return question(t("You are offline"), advice, [t("Go back")]);
  }
  const warning = submitter?.dataset.confirm ?? form.dataset.confirm;
  if (!warning || form.dataset.confirmed) return markSaved(form);
  event.preventDefault();
  const action = submitter.textContent.trim();
  if (await question(`${action}?`, warning, [t("Go back"), action]).answer !== 1) return;
  form.dataset.confirmed = "yes";
  form.requestSubmit(submitter);
  delete form.dataset.confirmed;
});

addEventListener("beforeunload", (event) => {
  if ([...unsaved].some((form) => form.isConnected)) event.preventDefault();
});
