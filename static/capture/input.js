// Opening the sensing input, and a context that can take it.

import { t } from "../core/language.js";
import { question } from "../core/question.js";
import { ADVICE, adviceFor } from "./advice.js";
import { saveChoice, savedChoice } from "./devices.js";

const WIDE_HZ = 44100;

/** The chosen input. If it has gone, another is used only with the person's leave. */
export async function openInput(audio, deviceId) {
  const request = (more) => navigator.mediaDevices.getUserMedia({ audio: { ...audio, ...more } });
  const wanted = deviceId ?? savedChoice("sensor");
  if (!wanted) return await request();
  const chosen = await request({ deviceId: { exact: wanted } }).catch((error) => {
    if (adviceFor(error) !== ADVICE.missing) throw error;
  });
  const label = (stream) => stream.getAudioTracks()[0].label;
  const isChosen = (stream) =>
    [wanted, undefined].includes(stream.getAudioTracks()[0].getSettings().deviceId);
  if (chosen && isChosen(chosen)) return chosen;
  const other = chosen ?? await request();
  const offer = t("The input that you chose is not plugged in. This one is: {name}.", {
    name: label(other),
  });
  const buttons = [t("I will plug mine in"), t("Use this one")];
  if (await question(t("Use another input?"), offer, buttons).answer === 1) {
    saveChoice("sensor", other.getAudioTracks()[0].getSettings().deviceId ?? "");
    return other;
  }
  for (const track of other.getTracks()) track.stop();
  return null;
}

/**
 * A context that takes the stream, at a wide rate if one can be had. Firefox refuses a stream of
 * another rate than the context's, and after a headset its default rate can stay at 16 kHz.
 */
export function contextFor(stream, ownHz) {
  const wide = [ownHz, undefined, 48000, 44100].map((sampleRate) => [sampleRate, WIDE_HZ]);
  for (const [sampleRate, leastHz] of [...wide, [undefined, 0], [ownHz, 0]]) {
    let context;
    try {
      context = new AudioContext({ sampleRate });
      if (context.sampleRate >= leastHz) return [context, context.createMediaStreamSource(stream)];
    } catch { /* the next rate may suit */ }
    context?.close();
  }
  throw new Error(ADVICE.rate);
}
