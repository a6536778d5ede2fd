// Where an exam's sound comes from: an audio input, the simulator, or another app's source.

import { savedChoice } from "../capture/devices.js";
import { Sensor } from "../capture/sensor.js";
import { phrase, t } from "../core/language.js";
import { part } from "./page.js";
import { sources } from "./plugins.js";

const SIMULATOR = { id: "simulated", label: t("Simulated sound (no hardware needed)") };

/** Only a demo patient's page names it. */
export const simulatedHeartUrl = () => part("pick-sensor")?.dataset.simulatedUrl;

export const otherSources = () => [...simulatedHeartUrl() ? [SIMULATOR] : [], ...sources.values()];

/** Undefined when it is an audio input. A demo patient starts with the simulator. */
export function chosenSource() {
  const id = savedChoice("sensor") ?? SIMULATOR.id;
  return otherSources().find((source) => source.id === id);
}

export function openSensor(exam, options) {
  const source = chosenSource();
  if (source === SIMULATOR) {
    if (!exam.simulatedUrl) throw new Error(phrase("This exam has no simulated sound."));
    return Sensor.simulate(exam.simulatedUrl(options));
  }
  if (source?.kinds.includes(exam.kind)) return source.open({ kind: exam.kind });
  return Sensor.open({ channels: exam.channels, ...exam.input?.() });
}
