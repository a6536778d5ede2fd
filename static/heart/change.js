// Drives heart/change.html: each place's two pictures, and one key to hear it then and now.

import { isShortcut, say } from "../core/dom.js";
import { loop } from "../recordings/loop.js";
import { drawBeatPicture, loadPicture } from "./canvases.js";

const root = document.getElementById("changes");
const buttons = [...root.querySelectorAll("[data-sound]")];
loop.use(root.querySelector("[data-listening]"));

function press(chosen) {
  for (const button of buttons) button.ariaPressed = button === chosen;
  if (!chosen) return loop.clear();
  const { raw: url, channel, s1_s: beatsS } = JSON.parse(chosen.dataset.sound);
  loop.choose({ url, channel, beatsS }).then(
    (isCurrent) => isCurrent && loop.play(),
    (error) => say(root.querySelector("[data-problem]"), error.message),
  );
}

for (const button of buttons) {
  button.onclick = () => press(button.ariaPressed === "true" ? null : button);
  const canvas = button.closest("div").querySelector("canvas");
  loadPicture(JSON.parse(button.dataset.sound)).then((one) => drawBeatPicture(canvas, one));
}
document.addEventListener("keydown", (event) => {
  if (!isShortcut(event)) return;
  const own = buttons.filter((one) => one.closest("[data-number]").dataset.number === event.key);
  if (own.length) press(own[(own.findIndex((one) => one.ariaPressed === "true") + 1) % own.length]);
  else if (event.key === " " && !event.target.matches("button, input")) press(null);
  else return;
  event.preventDefault();
});
root.dataset.ready = "";
