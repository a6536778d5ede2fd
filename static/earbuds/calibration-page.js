// Three fits, from barely in to fully in.

import { upload } from "../core/api.js";
import { hearProbe } from "./fit.js";
import { withSensorOnPress } from "./pressing.js";

const steps = [...document.querySelectorAll("[data-step]")];
const sounds = {};
let current = 0;

function show(index) {
  current = index;
  for (const step of steps) step.hidden = step !== steps[index];
}

withSensorOnPress(document.getElementById("measure"), async (sensor) => {
  const { sound, ...format } = await hearProbe(sensor);
  const check = await upload("earbuds/fit/", { sound, ...format });
  if (check.status !== "ok") throw new Error(check.message);
  sounds[steps[current].dataset.step] = sound;
  if (current + 1 < steps.length) return show(current + 1);
  try {
    await upload("earbuds/calibration/", { ...sounds, ...format });
  } catch (error) {
    if (error.status === 400) show(0);
    throw error;
  }
  document.getElementById("steps").hidden = true;
  document.getElementById("done").hidden = false;
});
