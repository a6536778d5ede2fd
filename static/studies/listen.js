// The keys of the listening test, and no answer for a clip that could not be played.

import { isShortcut, say } from "../core/dom.js";

const form = document.querySelector(".study-listen");
const audio = form.querySelector("audio");
const choices = form.querySelectorAll("[name=finding]");
const problem = form.querySelector("#problem");

const cannotPlay = () => say(problem, "The clip could not be loaded. Reload the page.");
if (audio.error) cannotPlay();
audio.addEventListener("error", cannotPlay);
audio.addEventListener("playing", () => say(problem, ""));

form.addEventListener("submit", (event) => {
  if (audio.played.length) return;
  event.preventDefault();
  if (!audio.error) say(problem, "Play the clip before you answer.");
});

document.addEventListener("keydown", (event) => {
  if (!isShortcut(event)) return;
  const choice = choices[Number(event.key) - 1];
  if (choice) {
    choice.checked = true;
    choice.focus();
  } else if (event.key.toLowerCase() === "p") {
    if (audio.paused) audio.play().catch(() => {}); // a failure comes as the "error" event too
    else audio.pause();
  }
});
