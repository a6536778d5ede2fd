// Listening for taught gestures: the server looks at overlapping stretches of the sound.

import { upload } from "../core/api.js";

const EVERY_S = 0.5;
const OVERLAP_S = 2.3; // the longest gesture, with its pause on each side
const LONGEST_S = 10;

/**
 * Call `heard` once for each gesture, with its `name`, `action` and `agoS`. It goes on through a
 * lost connection, and rejects when the tape closes or the server refuses.
 */
export async function listenForGestures(tape, heard) {
  let coveredS = 0, handledS = 0, endS = EVERY_S;
  while (true) {
    await tape.until(endS + EVERY_S);
    endS = tape.seconds;
    const startS = Math.max(0, coveredS - OVERLAP_S, endS - LONGEST_S);
    let gestures;
    try {
      const fields = { sound: tape.since(startS), ...tape.format };
      gestures = await upload("earbuds/gestures/recognise/", fields);
    } catch (error) {
      if (error.status < 500) throw error;
      continue;
    }
    await tape.until(0); // rejects if listening ended meanwhile
    coveredS = endS;
    for (const { name, action, start_s, end_s } of gestures) {
      if (startS + start_s < handledS) continue;
      handledS = startS + end_s;
      heard({ name, action, agoS: tape.seconds - startS - start_s });
    }
  }
}
