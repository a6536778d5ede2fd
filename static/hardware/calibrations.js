// Impedance matches are kept on the server, under a random name that this browser remembers.

import { api } from "../core/api.js";

export function computerName() {
  const key = "auricle.computer";
  if (!localStorage.getItem(key)) {
    localStorage.setItem(key, crypto.getRandomValues(new Uint32Array(4)).join("-"));
  }
  return localStorage.getItem(key);
}

export const inputName = (sensor) => (sensor.settings.input ?? "").trim().slice(0, 200);

/** The newest for the unit on this computer, and on the sensor's input if one is given. */
export async function savedMatch(device, sensor) {
  const wanted = { device, kind: "impedance", computer: computerName(), page_size: 1 };
  if (sensor && inputName(sensor)) wanted.sound_input = inputName(sensor);
  return (await api("GET", `calibrations/?${new URLSearchParams(wanted)}`)).results[0];
}
