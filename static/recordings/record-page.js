// A heart recording made alone, and then on to its result.

import { Sender } from "../capture/sender.js";
import { Sensor } from "../capture/sensor.js";
import { element, say } from "../core/dom.js";
import { phrase, t } from "../core/language.js";
import { loadCharts } from "../core/plots.js";
import {
  checkHearing,
  coachingOf,
  KEEP_STILL,
  LONGEST_S,
  recordWhileItHelps,
  showHearing,
} from "../heart/hearing.js";
import { DURATION_S } from "./duration.js";
import { LiveTrace } from "./live-trace.js";
import { captureDetails, recordHooks } from "./record-hooks.js";
import { Watcher } from "./watcher.js";

const part = (id) => document.getElementById(id);
const address = (recording) => `/recordings/${recording.id}/`;
const coach = (text) => part("coaching").textContent = t(text);
let checking = null;

function showReading(reading) {
  showHearing(part("recorder").querySelector("[data-hearing]"), reading);
  coach(reading ? coachingOf(reading) || KEEP_STILL : "");
}

function showRunning(running) {
  showReading(null);
  part("going-on").hidden = true;
  part("running").querySelector("progress").max = DURATION_S;
  part("running").hidden = part("stop").hidden = !running;
  part("steps").hidden = part("start").hidden = part("check").hidden = running;
  part(running ? "stop" : "start").focus();
}

async function record(sensor) {
  const advise = (advice) => say(part("advice"), advice.join(" "));
  advise(sensor.advice);
  sensor.on("advice", advise);
  for (const hook of recordHooks.before) await hook(sensor);
  const { patient } = part("recorder").dataset;
  const sender = await Sender.start(sensor, { kind: "ear", patient, capture: captureDetails() });
  const watcher = new Watcher(sender.recording.id);
  const stop = () => {
    coach(phrase("Saving. Keep this page open."));
    sender.stop();
  };
  new LiveTrace(part("running").querySelector("canvas")).follow(watcher);
  watcher.on("live.heart", showReading);
  sender.on(
    "connection",
    (up) => coach(up ? KEEP_STILL : phrase("Reconnecting. Nothing is lost.")),
  );
  const bar = part("running").querySelector("progress");
  sender.on("progress", (seconds) => bar.value = seconds);
  recordWhileItHelps({
    sender,
    watcher,
    leastS: DURATION_S,
    onEnough: stop,
    onGoingOn: () => [bar.max, part("going-on").hidden] = [LONGEST_S, false],
  });
  part("stop").onclick = stop;
  showRunning(true);
  loadCharts().catch(() => {}); // for the result's page
  for (const hook of recordHooks.started) hook({ sensor, sender });

  const reason = await sender.done;
  watcher.close();
  if (!reason) return location.assign(address(sender.recording));
  showRunning(false);
  say(part("advice"), reason);
  part("advice").append(
    " ",
    element("a", { href: address(sender.recording) }, t("See the recording.")),
  );
}

part("check").onclick = async () => {
  const { signal } = checking = new AbortController();
  part("check").disabled = true;
  let sensor;
  try {
    sensor = await Sensor.open();
    if (signal.aborted) return;
    say(part("advice"), sensor.advice.join(" "));
    coach(phrase("Listening. Keep still and do not talk."));
    signal.addEventListener("abort", () => sensor.close());
    await checkHearing({ sensor, onReading: showReading, signal });
  } catch (error) {
    say(part("advice"), error.message);
  } finally {
    sensor?.close();
    if (!signal.aborted) showReading(null);
    part("check").disabled = Boolean(part("start").disabled);
  }
};

part("start").onclick = async () => {
  checking?.abort();
  part("start").disabled = part("check").disabled = true;
  let sensor;
  try {
    await record(sensor = await Sensor.open());
  } catch (error) {
    say(part("advice"), error.message);
  } finally {
    sensor?.close();
    part("start").disabled = part("check").disabled = false;
  }
};
part("start").disabled = part("check").disabled = false;
