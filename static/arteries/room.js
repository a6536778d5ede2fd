// The artery exam in a visit: the patient's side, and its place in the room.

import { element, say } from "../core/dom.js";
import { registerExam } from "../visits/plugins.js";
import { guide } from "./guide.js";
import { lead, mountOptions } from "./lead.js";
import { showLights } from "./lights.js";
import { measure } from "./measure.js";

const HINT_MS = 10_000;
const simulated = document.getElementById("artery-simulated").dataset;
let ready = {};

/** Follow the cardiologist's cues. Returns a function that tells them the step on show. */
function beLed({ stage, signal, cues }) {
  const banner = element("p", { className: "notice artery-hint", role: "alert", hidden: true });
  let shown = null;
  let fading;
  const report = () => shown && cues.send(shown.state);
  stage.before(banner);
  const unsubscribe = [
    cues.on("sync", report),
    cues.on("cue", ({ hint, move, from, resend }) => {
      if (resend) report();
      if (move && from === shown?.state.step && shown.state.moves.includes(move)) shown.press(move);
      if (!hint) return;
      say(banner, `Your cardiologist says: ${hint}`);
      clearTimeout(fading);
      fading = setTimeout(() => say(banner, ""), HINT_MS);
    }),
  ];
  signal.addEventListener("abort", () => {
    banner.remove();
    for (const end of unsubscribe) end();
  });
  return (state, press) => {
    shown = { state, press };
    report();
  };
}

async function prepare({ sensor, reopen, options, stage, signal, cues, visit: { patient } }) {
  const onStep = beLed({ stage, signal, cues });
  ready = sensor.isMicrophone
    ? await guide({ stage, patient, openSensor: reopen, signal, options, onStep })
    : { options: { path_length_m: Number(simulated.pathLengthM) } };
  onStep({ step: "record", moves: [] });
  return { options: ready.options, capture: ready.capture };
}

registerExam({
  kind: "aog",
  label: "Artery exam",
  channels: 1,
  simulatedUrl: () => simulated.url,
  mountOptions,
  lead,
  prepare,
  started: (exam) => measure({ ...ready, ...exam }),
  view: showLights,
});
