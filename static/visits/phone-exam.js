// The chest exam in a visit, for a patient whose sensor is the phone itself.

import { savedChoice } from "../capture/devices.js";
import { phrase } from "../core/language.js";
import { announce } from "../heart/announcing.js";
import { findHeartbeat, heartSign, PLACE_IT, recordUntilEnough } from "../heart/phone.js";
import { copyOf, guideTo } from "../heart/places.js";
import { part } from "./page.js";

const LOUDEST_PLACE = "erb";

/** A stethoscope that was never chosen as the sensor is not the one that listens. */
export function listensByPhone() {
  const { stethoscope } = part("pick-sensor").dataset;
  const chosen = savedChoice("sensor");
  return stethoscope === undefined || !chosen || chosen === "default";
}

/** Returns what `prepare` does, and `started`, which ends the exam once enough is heard. */
export async function prepareOnChest({ sensor, options, stage, signal, cues, status, longestS }) {
  const place = options.place ?? LOUDEST_PLACE;
  status(phrase("Find the place in the picture."));
  const pressed = guideTo(stage, { ...options, place }, "phone-guide");
  stage.querySelector("button").addEventListener("click", () => announce(PLACE_IT));
  await pressed;
  stage.prepend(copyOf("heart-heard"));
  stage.firstElementChild.scrollIntoView({ block: "nearest" });
  const sign = heartSign(stage.firstElementChild);
  const tellBoth = (words) => {
    status(words);
    cues.send({ advice: words });
  };
  await findHeartbeat({ sensor, sign, status: tellBoth, signal });
  return {
    options: { place },
    capture: { sensor: "phone", device: null },
    started: (exam) => recordUntilEnough({ ...exam, sign, enoughS: longestS / 2, longestS }),
  };
}
