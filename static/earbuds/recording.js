// The earbuds' part in a heart recording: the fit check before it, and gestures around it.

import { Sensor } from "../capture/sensor.js";
import { api } from "../core/api.js";
import { say } from "../core/dom.js";
import { phrase, t } from "../core/language.js";
import { recordHooks } from "../recordings/record-hooks.js";
import { checkFit } from "./fit.js";
import { listenForGestures } from "./listen.js";
import { BODY_RATE_HZ, Tape } from "../capture/tape.js";

const part = (id) => document.getElementById(id);
const { checksFit, gestures, units } = part("earbuds").dataset;
const tell = (text) => say(part("earbud-news"), text);
const report = (error) => error.message && tell(error.message);
let fitCheck = null;
let stoppedOnce = false;
let waiting = null; // the tape on which the start gesture is awaited

/** A board or simulated sound cannot hear the tone, nor can another of the patient's devices. */
function usesEarbuds(sensor) {
  const device = part("earphones")?.value; // the device registry's picker
  const anotherDevice = units && device !== undefined && !units.split(" ").includes(device);
  return sensor.isMicrophone && !anotherDevice;
}

/** A poor fit stops the recording once. Some ears never seal, so the next try goes ahead. */
async function checkFirst(sensor, { signal } = {}) {
  fitCheck = null;
  if (!usesEarbuds(sensor)) return;
  const place = part("fit-verdict");
  const check = await checkFit(sensor, place, signal).catch(({ message }) => ({ message }));
  signal?.throwIfAborted();
  if (check.seal !== "sealed" && !stoppedOnce) {
    stoppedOnce = true;
    place.querySelector(".verdict")?.remove(); // the page shows the error in its place
    throw new Error(check.message + " " + t("The next try will record, whatever the fit."));
  }
  stoppedOnce = false;
  fitCheck = check.id;
}

async function waitForStart() {
  if (waiting) return waiting.close();
  const button = part("hands-free");
  let sensor;
  try {
    button.disabled = true;
    sensor = await Sensor.open();
    waiting = new Tape(sensor, BODY_RATE_HZ);
    button.disabled = false;
    button.ariaPressed = "true";
    tell(phrase("Listening. Make your gesture to start."));
    await listenForGestures(waiting, ({ action }) => {
      const start = document.querySelector("#start, [data-start-recording]");
      if (action === "start" && start?.offsetParent) start.click();
    });
  } catch (error) {
    tell(error.message);
  } finally {
    sensor?.close();
    waiting = null;
    button.disabled = false;
    button.ariaPressed = "false";
  }
}

async function accompany({ sensor, sender }) {
  fitCheck = null;
  tell("");
  const mark = (agoS) => {
    const onset_s = Math.max(0, sender.seconds - agoS);
    api("POST", "annotations/", { recording: sender.recording.id, label: "symptom", onset_s })
      .then(
        () =>
          tell(
            t("Marked at {seconds} seconds for your cardiologist.", {
              seconds: Math.round(onset_s),
            }),
          ),
        report,
      );
  };
  const show = (running) => {
    part("feel-it").hidden = !running;
    part("hands-free")?.toggleAttribute("hidden", running);
  };
  part("feel-it").onclick = () => mark(0);
  show(true);
  const tape = gestures !== undefined && usesEarbuds(sensor)
    ? new Tape(sensor, BODY_RATE_HZ)
    : null;
  if (tape) {
    listenForGestures(tape, ({ action, agoS }) => {
      if (action === "mark") mark(agoS);
      if (action === "stop") sender.stop();
    }).catch(report);
  }
  await sender.done;
  tape?.close();
  show(false);
}

recordHooks.before.push(() => waiting?.close());
if (checksFit !== undefined) recordHooks.before.push(checkFirst);
recordHooks.capture.push(() => fitCheck ? { fit_check: fitCheck } : {});
recordHooks.started.push(accompany);
part("hands-free")?.addEventListener("click", waitForStart);
