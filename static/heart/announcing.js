// Telling someone who cannot see the screen, by voice and by vibration. The microphone hears both,
// so neither is used while it records.

import { language, t } from "../core/language.js";

export const BUZZ = { heard: [200], done: [200, 150, 200], trouble: [700] };
const MS_A_LETTER = 120;
let latest;

/** Resolves once the phone is quiet again. */
export async function announce(english, buzz = []) {
  const wait = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  if (buzz.length) navigator.vibrate?.(buzz);
  const buzzed = wait(buzz.reduce((sum, ms) => sum + ms, 0));
  if (globalThis.speechSynthesis) {
    const words = new SpeechSynthesisUtterance(t(english));
    words.lang = language;
    const spoken = new Promise((resolve) => words.onend = words.onerror = resolve);
    hush();
    speechSynthesis.speak(latest = words);
    await Promise.race([spoken, wait(1000 + MS_A_LETTER * words.text.length)]); // some never end
    if (latest === words) hush();
  }
  await buzzed;
}

export const hush = () => globalThis.speechSynthesis?.cancel();
