// Sends a large file in pieces, and carries on from where it stopped after a cut or a reload.

import { upload } from "../core/api.js";

const [SMALLEST_BYTES, LARGEST_BYTES] = [256 * 1024, 8 * 1024 * 1024];
const PIECE_MS = 2000;
const STALLED_MS = 30_000;
const PATIENCE_MS = 10 * 60_000;

/** The API's `blocks_sha256`. A browser cannot hash a stream, and a phone cannot hold the file. */
async function hashOf(file) {
  const digest = async (blob) => crypto.subtle.digest("SHA-256", await blob.arrayBuffer());
  const digests = [];
  for (let start = 0; start < file.size; start += LARGEST_BYTES) {
    digests.push(await digest(file.slice(start, start + LARGEST_BYTES)));
  }
  const bytes = new Uint8Array(await digest(new Blob(digests)));
  return [...bytes].map((byte) => byte.toString(16).padStart(2, "0")).join("");
}

async function persist(send, onWaiting) {
  const since = performance.now();
  for (let waitMs = 500; true; waitMs = Math.min(2 * waitMs, 5000)) {
    try {
      return await send();
    } catch (error) {
      const mayPass = !error.status || [429, 502, 503, 504].includes(error.status);
      if (!mayPass || performance.now() - since > PATIENCE_MS) throw error;
      onWaiting();
      await new Promise((resolve) => setTimeout(resolve, waitMs));
    }
  }
}

/** As `upload("recordings/", …)`. `onWaiting` is called while the server cannot be reached. */
export async function uploadRecording({ file, ...fields }, onProgress, onWaiting) {
  if (file.size <= 4 * SMALLEST_BYTES || !crypto.subtle) {
    return upload("recordings/", { ...fields, file }, onProgress);
  }
  const key = await hashOf(file);
  let [offset, length] = [0, SMALLEST_BYTES];
  while (offset < file.size) {
    const began = performance.now();
    const piece = file.slice(offset, offset + length);
    const progress = (share) => onProgress((offset + share * piece.size) / file.size);
    const send = () =>
      upload("uploads/", { key, offset, piece, resume: true }, progress, STALLED_MS);
    offset = (await persist(send, onWaiting)).received_bytes;
    // A cut loses the piece under way, so each is as much as the line has just carried in that time.
    const carried = Math.round(piece.size * PIECE_MS / (performance.now() - began));
    length = Math.max(SMALLEST_BYTES, Math.min(carried, LARGEST_BYTES));
  }
  const whole = { ...fields, key, name: file.name, size_bytes: file.size, blocks_sha256: key };
  return persist(() => upload("uploads/finish/", whole), onWaiting);
}
