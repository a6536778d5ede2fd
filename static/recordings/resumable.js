// Sends a large file in pieces, and carries on from where it stopped after a cut or a reload.

import { upload } from "../core/api.js";

const [SMALLEST_BYTES, LARGEST_BYTES] = [256 * 1024, 8 * 1024 * 1024];
const PIECE_MS = 2000;
const STALLED_MS = 30_000;
const PATIENCE_MS = 10 * 60_000;

/** The same for the same file, without reading all of it. */
async function keyOf(file) {
  const about = `${file.name} ${file.size} ${file.lastModified}`;
  const sample = new Blob([about, file.slice(0, 65536), file.slice(-65536)]);
  const digest = await crypto.subtle.digest("SHA-256", await sample.arrayBuffer());
  return [...new Uint8Array(digest)].map((byte) => byte.toString(16).padStart(2, "0")).join("");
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
  const key = await keyOf(file);
  let [offset, length] = [0, SMALLEST_BYTES];
  while (offset < file.size) {
    const began = performance.now();
    const piece = file.slice(offset, offset + length);
    const progress = (share) => onProgress((offset + share * piece.size) / file.size);
    const send = () => upload("uploads/", { key, offset, piece }, progress, STALLED_MS);
    offset = (await persist(send, onWaiting)).received_bytes;
    // A cut loses the piece under way, so each is as much as the line has just carried in that time.
    const carried = Math.round(piece.size * PIECE_MS / (performance.now() - began));
    length = Math.max(SMALLEST_BYTES, Math.min(carried, LARGEST_BYTES));
  }
  return persist(() => upload("uploads/finish/", { ...fields, key, name: file.name }), onWaiting);
}
