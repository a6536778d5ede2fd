// On a form that can report an emergency: shows the advice with no help from the server, and hands
// the report to the browser to keep.

import { keepAndSend } from "../core/kept-report.js";
import { abandonTyping } from "../core/unsaved.js";
import { followAnswer } from "./emergency.js";
import "./offline.js";

const pass = document.querySelector("input[name=pass]");
const { form } = pass;
const [alarming, harmless] = [
  new RegExp(pass.dataset.alarming),
  new RegExp(pass.dataset.harmless, "g"),
];

/** As `is_alarming` in telehealth/desk/alarming_words.py, whose patterns these are. */
export function isAlarming(text) {
  const plain = text.toLowerCase().normalize("NFD").replace(/[\u0300-\u036f'’`]/g, "");
  return alarming.test(plain.replace(/[^\S\n]+/g, " ").replace(harmless, ".").replace(/\n/g, " "));
}

const isTicked = () =>
  [...form.querySelectorAll(".at-once")].some((advice) =>
    advice.previousElementSibling.control.checked
  );
const isEmergency = () => isTicked() || isAlarming(form.elements.text.value.trim());

function advise() {
  form.querySelector("#alarming-words").hidden = !isAlarming(form.elements.text.value);
}

form.addEventListener("input", advise);
advise();

// The pass lets the report go without a login, so the time-out must not take the form away.
addEventListener("idle-logout", (event) => isEmergency() && event.preventDefault());

form.addEventListener("submit", (event) => {
  if (!isEmergency()) return;
  event.preventDefault();
  keepAndSend(form);
  abandonTyping();
  const main = document.querySelector("main");
  main.replaceChildren(document.getElementById("emergency-advice").content);
  history.replaceState(null, "", "/emergency/");
  const heading = main.querySelector("h1");
  document.title = heading.textContent;
  heading.focus({ preventScroll: true });
  scrollTo(0, 0);
  followAnswer();
});
