// Everything before the recording: the illustrated steps, the warning, and the set-up check.

import { say, write } from "../core/dom.js";
import { phrase, t } from "../core/language.js";
import { readCuff } from "./cuff.js";
import { copyOf, isAortic, showOnly, sitesOf } from "./parts.js";
import { checkSetup } from "./setup.js";
import { TapeForm } from "./tape.js";
import { Tones } from "./tones.js";

const STEPS = ["plug", "measure", "far", "near", "still", "warn"];
// After these the exam either works or is refused. Mono output could give a wrong velocity.
const PASSABLE = ["voice_processing", "too_loud", "too_quiet"];
const PLUG_MOVED = phrase(
  "The tones stopped because a plug was moved. Check the plugs and try again.",
);

/**
 * Lead the patient until the earphones are ready. `options` may fix `sites` and `posture`.
 * Resolves with the recording's `options` and `capture`, and what `measure` needs to play the
 * tones. No sound is made before the patient has answered the warning.
 *
 * `onStep` is given what is on show, and a function that presses a button for the patient.
 */
export async function guide({ stage, patient, openSensor, signal, onStep, options = {}, from }) {
  const form = copyOf("guide");
  const part = (name) => form.querySelector(`[data-${name}]`);
  const tape = new TapeForm(patient);
  await tape.load(options.sites);
  signal.throwIfAborted();
  part("tape").replaceWith(tape.root);
  stage.replaceChildren(form);

  let problem = ""; // in English, for the cardiologist
  const complain = (text) => say(part("problem"), problem = text);

  function show(step, buttons) {
    for (const section of form.querySelectorAll("[data-step]")) {
      section.hidden = section.dataset.step !== step;
    }
    for (const [end, site] of Object.entries(sitesOf(tape.sites))) {
      showOnly(part(`step=${end}`), site);
    }
    part("lying-only").hidden = !isAortic(tape.sites);
    const posture = isAortic(tape.sites) ? "lying" : options.posture;
    if (posture) form.elements.posture.value = posture;
    for (const choice of form.elements.posture) {
      choice.closest("label").hidden = Boolean(posture) && !choice.checked;
    }
    const number = STEPS.indexOf(step) + 1;
    say(
      part("count"),
      number ? t("Step {number} of {total}", { number, total: STEPS.length }) : "",
    );
    for (const button of part("buttons").children) {
      button.hidden = !buttons[button.value];
      button.textContent = t(buttons[button.value] || "");
    }
    const heading = form.querySelector("[data-step]:not([hidden]) h2:not([hidden])");
    heading.focus();
    // Nobody but the patient may say that the earphones are out of their ears.
    const moves = [buttons.back && "back", buttons.next && step !== "warn" && "next"];
    onStep?.(
      { step, title: heading.textContent, problem, moves },
      (move) => form.querySelector(`button[value=${move}]`).click(),
    );
  }

  /** Resolves with the value of the next button pressed. */
  const pressed = () =>
    new Promise((resolve, reject) => {
      signal.throwIfAborted();
      signal.addEventListener("abort", () => reject(signal.reason));
      form.onsubmit = (event) => {
        event.preventDefault();
        resolve(event.submitter?.value ?? "next");
      };
    });

  async function check() {
    const stopping = new AbortController();
    const moved = () => stopping.abort(new Error(PLUG_MOVED));
    const progress = (caption, share) => {
      write(part("caption"), t(caption));
      part("step=check").querySelector("progress").value = share;
    };
    progress(phrase("Opening the microphone"), 0);
    show("check", { back: phrase("Stop the tones") });
    pressed().then(
      () => stopping.abort(new Error(phrase("The tones are off."))),
      (e) => stopping.abort(e),
    );
    const sensor = await openSensor();
    const tones = new Tones(sensor.context);
    navigator.mediaDevices.addEventListener("devicechange", moved);
    try {
      const setup = await checkSetup({ sensor, tones, signal: stopping.signal }, progress);
      stopping.signal.throwIfAborted();
      return { sensor, tones, setup };
    } finally {
      navigator.mediaDevices.removeEventListener("devicechange", moved);
    }
  }

  let index = STEPS.indexOf(from ?? STEPS[0]);
  let length = {};
  if (index > STEPS.indexOf("measure")) {
    await tape.save().then((saved) => length = saved, () => index = 0);
  }
  let checked = null;
  while (true) {
    const step = STEPS[index];
    show(step, {
      next: step === "warn" ? phrase("They are out of my ears. Start") : phrase("Next"),
      anyway: PASSABLE.includes(checked?.setup.fault) &&
        phrase("They are out. Go on without the check"),
      back: index > 0 && phrase("Back"),
    });
    const choice = await pressed();
    if (choice === "anyway") break;
    complain("");
    checked = null;
    try {
      if (choice === "back") index--;
      else if (step !== "warn") {
        if (step === "measure") length = await tape.save();
        if (step === "still") readCuff(form.elements);
        index++;
      } else {
        checked = await check();
        if (!checked.setup.fault) break;
        complain(checked.setup.message);
      }
    } catch (error) {
      signal.throwIfAborted();
      complain(error.message);
    }
  }

  const { setup } = checked;
  const posture = form.elements.posture.value;
  stage.replaceChildren();
  return {
    ...checked,
    options: {
      sites: tape.sites,
      posture,
      ...length,
      tones_hz: setup.tones_hz,
      ...readCuff(form.elements),
    },
    capture: {
      setup_passed: !setup.fault,
      setup_fault: setup.fault,
      tone_level: setup.level,
      phase_noise_rad: setup.phase_noise_rad,
    },
  };
}
