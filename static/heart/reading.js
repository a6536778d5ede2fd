// Asking the server whether a few seconds of sound hold a heartbeat. Nothing is stored.

import { phrase } from "../core/language.js";

const NOT_CHECKED = phrase("The sound could not be checked. Check your connection and try again.");
const PATIENCE_MS = 15_000;

/** `samples` are interleaved float32. Resolves with what `live.heart` holds. */
export async function readHeart({ rateHz, channels, samples }, kind) {
  const query = new URLSearchParams({ rate_hz: rateHz, channels, kind });
  const response = await fetch(`/self-test/reading/?${query}`, {
    method: "POST",
    headers: { "X-CSRFToken": document.querySelector("meta[name=csrf-token]").content },
    body: new Blob([new Uint32Array(2), samples]), // a stream's frame, numbered 0
    signal: AbortSignal.timeout?.(PATIENCE_MS),
  }).catch(() => null);
  if (!response?.ok || response.redirected) throw new Error(NOT_CHECKED);
  return response.json();
}
