// Teaching gestures, and trying them out.

import { upload } from "../core/api.js";
import { t } from "../core/language.js";
import { listenForGestures } from "./listen.js";
import { withSensorOnPress } from "./pressing.js";
import { BODY_RATE_HZ, Tape } from "../capture/tape.js";

const REPEATS = 7;
const part = (id) => document.getElementById(id);
const names = JSON.parse(part("gesture-names").textContent);
const progress = part("lesson").querySelector("progress");

function prompt(text, now = false) {
  part("prompt").textContent = text;
  part("prompt").classList.toggle("now", now);
}

/** Show each [text, seconds, now] in turn, and resolve with the sound of them all. */
async function take(tape, script) {
  const startS = tape.seconds;
  let endS = startS;
  for (const [index, [text, seconds, now]] of script.entries()) {
    prompt(text, now);
    progress.value = index / script.length;
    await tape.until(endS += seconds);
  }
  return tape.since(startS);
}

function lessonOnPress(button, lesson) {
  withSensorOnPress(button, async (sensor) => {
    const tape = new Tape(sensor, BODY_RATE_HZ);
    part("cancel").onclick = () => tape.close();
    part("lesson").hidden = !(part("choices").hidden = true);
    part("lesson").focus();
    progress.hidden = false;
    try {
      const [path, fields] = await lesson(tape);
      prompt(t("Learning…"));
      await upload(`earbuds/gestures/${path}/`, { ...fields, ...tape.format });
      location.assign(location.pathname);
    } finally {
      tape.close();
      part("choices").hidden = !(part("lesson").hidden = true);
    }
  });
}

lessonOnPress(part("background"), async (tape) => {
  const still = await take(tape, [[t("Sit still and stay quiet."), 5]]);
  const busy = await take(tape, [
    [t("Count slowly aloud: one… two… three…"), 5, true],
    [t("Chew, and swallow."), 4, true],
    [t("Nod, and shift in your seat."), 5, true],
  ]);
  return ["background", { still, busy }];
});

for (const button of document.querySelectorAll("[data-teach]")) {
  lessonOnPress(button, async (tape) => {
    const name = button.dataset.teach || part("new-gesture").value;
    const repeats = Array.from({ length: REPEATS }, (_, index) => [
      [t("Now ({number} of {total})", { number: index + 1, total: REPEATS }), 1, true],
      [t("Wait. {gesture} at “Now”.", { gesture: names[name] }), 1],
    ]);
    const ready = [t("Get ready. {gesture} at “Now”.", { gesture: names[name] }), 2];
    return ["teach", { name, sound: await take(tape, [ready, ...repeats.flat()]) }];
  });
}

lessonOnPress(part("try"), (tape) => {
  progress.hidden = true;
  prompt(t("Make one of your gestures."));
  let count = 0;
  return listenForGestures(
    tape,
    ({ name }) =>
      prompt(t("Heard ({count}): {gesture}.", { count: ++count, gesture: names[name] })),
  );
});
