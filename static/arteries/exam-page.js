// An artery exam made alone, and then on to its result.

import { Sender } from "../capture/sender.js";
import { Sensor } from "../capture/sensor.js";
import { say } from "../core/dom.js";
import { Watcher } from "../recordings/watcher.js";
import { guide } from "./guide.js";
import { showLights } from "./lights.js";
import { measure } from "./measure.js";

const part = (id) => document.getElementById(id);
const stage = part("stage");
const { patient } = stage.dataset;
let sensor = null;

// Opened anew for each check, since the patient may have changed a plug or a setting.
async function openSensor() {
  sensor?.close();
  return sensor = await Sensor.open({ channels: 1 });
}

async function examine(from, signal) {
  const ready = await guide({ stage, patient, openSensor, signal, from });
  const { options, capture } = ready;
  const sender = await Sender.start(sensor, { kind: "aog", patient, options, capture });
  const watcher = new Watcher(sender.recording.id);
  showLights({ watcher, stage, signal });
  const stop = measure({ ...ready, sender, watcher, signal });
  part("stop").onclick = () => stop();
  part("stop").hidden = false;
  part("stop").focus({ preventScroll: true });
  sensor.on("advice", (advice) => say(part("problem"), advice.join(" ")));
  const reason = await sender.done;
  watcher.close();
  if (reason) throw new Error(reason);
  location.assign(`/recordings/${sender.recording.id}/`);
}

async function attempt(from) {
  const ending = new AbortController();
  say(part("problem"), "");
  part("again").hidden = true;
  try {
    await examine(from, ending.signal);
  } catch (error) {
    stage.replaceChildren();
    say(part("problem"), error.message);
    part("again").hidden = false;
    part("again").focus();
  } finally {
    ending.abort();
    part("stop").hidden = true;
    sensor?.close();
  }
}

part("again").onclick = () => attempt(sensor ? "far" : "plug");
// For a repeat, the earphones are still in place.
attempt(new URLSearchParams(location.search).has("repeat") ? "still" : "plug");
