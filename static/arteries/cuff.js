// The optional cuff blood pressure of arteries/cuff.html.

import { phrase } from "../core/language.js";

const ADVICE = phrase("Give both blood pressure numbers, such as 120 and 80, or leave both empty.");

/** The recording's options. It throws now what the server would refuse after the set-up. */
export function readCuff({ systolic_mmhg: top, diastolic_mmhg: bottom }) {
  if (!top.value.trim() && !bottom.value.trim()) {
    return { systolic_mmhg: undefined, diastolic_mmhg: undefined };
  }
  const [high, low] = [top, bottom].map(({ value }) => Number(value));
  if (!(high >= 50 && high <= 300 && low >= 20 && low <= 200 && low < high)) {
    throw new Error(ADVICE);
  }
  return { systolic_mmhg: high, diastolic_mmhg: low };
}
