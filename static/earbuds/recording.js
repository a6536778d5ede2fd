// The earbuds' part in a heart recording: the fit check before it, and gestures around it.

import { Sensor } from "../capture/sensor.js";
import { api } from "../core/api.js";
import { say } from "../core/dom.js";
import { recordHooks } from "../recordings/record-hooks.js";
import { checkFit } from "./fit.js";
import { listenForGestures } from "./listen.js";
import { GESTURE_RATE_HZ, Tape } from "./tape.js";

const part = (id) => document.getElementById(id);
const { checksFit, gestures } = part("earbuds").dataset;
const tell = (text) => say(part("earbud-news"), text);
const report = (error) => error.message && tell(error.message);
let fitCheck = null;
let waiting = null; // the tape on which the start gesture is awaited

async function checkFirst(sensor) {
  fitCheck = null;
  if (!sensor.context) return; // a board, which cannot play the tone
  const insisted = part("fit-override").querySelector("input").checked;
  try {
    const check = await checkFit(sensor, part("fit-verdict"));
    if (check.seal !== "sealed" && !insisted) throw new Error("The recording has not started.");
    fitCheck = check.id;
  } catch (error) {
    part("fit-override").hidden = false;
    if (!insisted) throw error;
  }
}

async function waitForStart() {
  if (waiting) return waiting.close();
  const button = part("hands-free");
  let sensor;
  try {
    button.disabled = true;
    sensor = await Sensor.open();
    waiting = new Tape(sensor, GESTURE_RATE_HZ);
    button.disabled = false;
    button.ariaPressed = "true";
    tell("Listening. Make your gesture to start.");
    await listenForGestures(waiting, ({ action }) => {
      if (action === "start") document.querySelector("#start, [data-start-recording]").click();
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
  const mark = (agoS) => {
    const onset_s = Math.max(0, sender.seconds - agoS);
    api("POST", "annotations/", { recording: sender.recording.id, label: "symptom", onset_s })
      .then(() => tell(`Marked at ${Math.round(onset_s)} seconds for your cardiologist.`), report);
  };
  const show = (running) => {
    part("feel-it").hidden = !running;
    part("hands-free")?.toggleAttribute("hidden", running);
    part("fit-override")?.toggleAttribute("hidden", true);
  };
  part("feel-it").onclick = () => mark(0);
  show(true);
  const tape = gestures === undefined ? null : new Tape(sensor, GESTURE_RATE_HZ);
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
