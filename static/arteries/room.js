// The artery exam in a visit: the patient's side, and its place in the room.

import { phrase } from "../core/language.js";
import { registerExam } from "../visits/plugins.js";
import { guide } from "./guide.js";
import { lead, mountOptions } from "./lead.js";
import { showLights } from "./lights.js";
import { LONGEST_S, measure } from "./measure.js";

const simulated = document.getElementById("artery-simulated").dataset;
let ready = {};

/** Follow the cardiologist's cues. Returns a function that tells them the step on show. */
function beLed({ signal, cues, status, prompt }) {
  let shown = null;
  const report = () => shown && cues.send(shown.state);
  const unsubscribe = [
    cues.on("sync", report),
    cues.on("cue", ({ hint, move, from, resend }) => {
      if (resend) report();
      if (move && from === shown?.state.step && shown.state.moves.includes(move)) shown.press(move);
      if (hint) prompt(hint);
    }),
  ];
  signal.addEventListener("abort", () => {
    for (const end of unsubscribe) end();
  });
  return (state, press) => {
    shown = { state, press };
    if (state.title) status(state.title);
    report();
  };
}

async function prepare(exam) {
  const { sensor, reopen, options, stage, signal, visit: { patient } } = exam;
  const onStep = beLed(exam);
  ready = sensor.isMicrophone
    ? await guide({ stage, patient, openSensor: reopen, signal, options, onStep })
    : { options: { path_length_m: Number(simulated.pathLengthM) } };
  onStep({ step: "record", moves: [] });
  return { options: ready.options, capture: ready.capture };
}

registerExam({
  kind: "aog",
  label: phrase("Artery exam"),
  channels: 1,
  longestS: LONGEST_S,
  preparesS: 180,
  simulatedUrl: () => simulated.url,
  mountOptions,
  lead,
  prepare,
  started: (exam) => measure({ ...ready, ...exam }),
  view: showLights,
});
