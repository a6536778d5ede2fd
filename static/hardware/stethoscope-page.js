// A stethoscope recording made outside a visit, and then on to its result.

import { Sender } from "../capture/sender.js";
import { element, say } from "../core/dom.js";
import { phrase, t } from "../core/language.js";
import { mountPicker } from "../heart/places.js";
import { DURATION_S } from "../recordings/duration.js";
import { LiveTrace } from "../recordings/live-trace.js";
import { Watcher } from "../recordings/watcher.js";
import { ADVICE, chooseStethoscope, Stethoscope } from "./stethoscope.js";
import { virtualBluetoothDevice } from "./virtual.js";

const KEEP_STILL = phrase("Keep still and breathe normally.");
const part = (id) => document.getElementById(id);
const readPlace = mountPicker(document.querySelector("[data-place-picker]"));
const isVirtual = () => "virtual" in part("unit").selectedOptions[0].dataset;
const coach = (text) => part("coaching").textContent = t(text);

function showRunning(running) {
  part("running").hidden = part("stop").hidden = !running;
  part("steps").hidden = part("start").hidden = running;
  part(running ? "stop" : "start").focus();
}

async function record(sensor) {
  sensor.on("advice", (advice) => say(part("advice"), advice.join(" ")));
  const { patient } = part("recorder").dataset;
  const sender = await Sender.start(sensor, {
    kind: "chest",
    patient,
    options: readPlace(),
    capture: { sensor: "stethoscope" },
  });
  if (sensor.endedBy) sender.stop(sensor.endedBy);
  const watcher = new Watcher(sender.recording.id);
  part("running").querySelectorAll("canvas").forEach((canvas, track) => {
    const view = new LiveTrace(canvas);
    watcher.on("trace", (trace) => {
      view.buffer.add(trace, track);
      view.redraw();
    });
  });
  const stop = part("stop").onclick = () => {
    coach(phrase("Saving. Keep this page open."));
    sender.stop();
  };
  watcher.on("live.heart", ({ advice }) => coach(advice || KEEP_STILL));
  sender.on(
    "connection",
    (up) => coach(up ? KEEP_STILL : phrase("Reconnecting. Nothing is lost.")),
  );
  sender.on("progress", (seconds) => {
    part("running").querySelector("progress").value = seconds;
    if (seconds >= DURATION_S) stop();
  });
  showRunning(true);

  const reason = await sender.done;
  watcher.close();
  sensor.close();
  const href = `/recordings/${sender.recording.id}/`;
  if (!reason) return location.assign(href);
  showRunning(false);
  say(part("advice"), reason);
  part("advice").append(" ", element("a", { href }, t("See the recording.")));
}

part("start").onclick = async () => {
  part("start").disabled = true;
  say(part("advice"), "");
  let sensor;
  try {
    const unit = part("unit").value || null;
    const device = isVirtual() ? virtualBluetoothDevice(unit) : await chooseStethoscope();
    await record(sensor = await Stethoscope.open(device, unit));
  } catch (error) {
    say(part("advice"), error.message);
  } finally {
    sensor?.close();
    part("start").disabled = false;
  }
};

part("unit").onchange = () =>
  say(part("advice"), navigator.bluetooth || isVirtual() ? "" : ADVICE.unsupported);
part("unit").onchange();
