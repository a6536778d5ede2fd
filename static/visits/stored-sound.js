// Sound for the room's trace that does not come as a trace.

import { KEPT_S } from "../recordings/trace-buffer.js";

const DECODED_RATE_HZ = 8000; // the lowest that every browser allows

/** A `live.reconstruction` message, as a TraceBuffer takes it. */
export function decodePiece({ first, rate_hz: rateHz, samples }) {
  const text = atob(samples);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return { first, rateHz, samples: new Float32Array(bytes.buffer) };
}

/** An analysis's "raw" or "sound" file. Null if it is too long for the room, or not ours to hear. */
export async function loadStored(recording, name) {
  if (recording.duration_s > KEPT_S) return null;
  const response = await fetch(recording.analysis.files[name]).catch(() => null);
  if (!response?.ok) return null;
  const sound = await new OfflineAudioContext(1, 1, DECODED_RATE_HZ)
    .decodeAudioData(await response.arrayBuffer());
  const channels = sound.numberOfChannels;
  const samples = new Float32Array(sound.length * channels);
  for (let channel = 0; channel < channels; channel++) {
    sound.getChannelData(channel).forEach((sample, frame) => {
      samples[frame * channels + channel] = sample;
    });
  }
  return { first: 0, rateHz: DECODED_RATE_HZ, channels, samples };
}
