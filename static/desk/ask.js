// A button with `data-ask` posts to that address without leaving the page, and shows the answer.

import { api } from "../core/api.js";
import { say } from "../core/dom.js";

// The reading room replaces its buttons with each examination.
document.addEventListener("click", async ({ target }) => {
  const button = target.closest("[data-ask]");
  if (!button) return;
  const problem = button.closest("form").querySelector("[data-problem]");
  button.disabled = true;
  try {
    button.textContent = (await api("POST", button.dataset.ask)).said;
    say(problem, "");
  } catch (error) {
    button.disabled = false;
    say(problem, `Nothing was asked for. ${error.message}`);
  }
});
