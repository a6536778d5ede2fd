// What to tell someone whose input does not work.

import { phrase } from "../core/language.js";

export const ADVICE = {
  insecure: phrase(
    "Browsers allow the microphone only on a secure page. Open the https:// address.",
  ),
  denied: phrase(
    "The browser is blocking the microphone. Press the icon beside the address, " +
      "allow the microphone, and try again.",
  ),
  missing: phrase("No microphone input was found. Plug in your earphones and try again."),
  busy: phrase("Another program is using the microphone. Close it and try again."),
  processing: phrase(
    "This browser keeps its voice filters on, and they remove heart sounds. " +
      "Try Chrome, Edge or Firefox.",
  ),
  narrow: phrase(
    "This input carries only telephone-quality sound, as Bluetooth headsets do. " +
      "Use wired earphones.",
  ),
  silent: phrase("The input is completely silent. Check that the plug is fully in and not muted."),
  clipping: phrase("The input is too loud. Turn the microphone volume down, and keep still."),
  gone: phrase(
    "The input that you chose for the exam is not plugged in. Plug it in and try again.",
  ),
  rate: phrase(
    "This browser cannot record from that input at its own rate. Close the browser, " +
      "plug the input in, and open the page again.",
  ),
  stalled: phrase(
    "The browser could not start its sound. Check that a speaker or earphones are connected, " +
      "and try again.",
  ),
  unplugged: phrase("The earphones were unplugged. What was recorded until then is kept."),
};

/** The advice for an error from getUserMedia. */
export function adviceFor(error) {
  if (!globalThis.isSecureContext) return ADVICE.insecure;
  if (["NotAllowedError", "SecurityError"].includes(error.name)) return ADVICE.denied;
  if (["NotFoundError", "OverconstrainedError"].includes(error.name)) return ADVICE.missing;
  return ADVICE.busy;
}
