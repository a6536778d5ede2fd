import { Socket } from "../core/socket.js";

const TRACE_HEADER_BYTES = 12;
const STALLED_MS = 4000;

/**
 * Follows one recording. Beside the socket's messages ("recording", "annotations", "progress",
 * "live.NAME") it emits "trace" ({first, rateHz, channels, samples}), and "analysed" (the
 * recording) once for each analysis that has ended. It emits "stalled" when `isStalled` changes.
 */
export class Watcher extends Socket {
  recording = null;
  annotations = [];
  /** Whether a recording is under way, and none of its sound is arriving. */
  isStalled = false;
  #stalling;
  #analysed = null;
  #wanted = [];

  constructor(id) {
    super(`/ws/v1/recordings/${id}/`);
    this.id = id;
    this.on("open", () => this.#wanted.length && this.want(this.#wanted));
    this.on("annotations", ({ annotations }) => this.annotations = annotations);
    this.on("recording", ({ recording }) => {
      const hasChanged = recording.state !== this.recording?.state;
      this.recording = recording;
      if (hasChanged) this.#expectSound();
      if (!recording.analysis?.result || recording.analysis.id === this.#analysed) return;
      this.#analysed = recording.analysis.id;
      this.emit("analysed", recording);
    });
    this.on("bytes", (data) => {
      const [first, rateHz, channels] = new Uint32Array(data, 0, 3);
      const samples = new Float32Array(data, TRACE_HEADER_BYTES);
      this.#expectSound();
      this.emit("trace", { first, rateHz, channels, samples });
    });
  }

  close() {
    clearTimeout(this.#stalling);
    super.close();
  }

  #expectSound() {
    const set = (isStalled) =>
      isStalled !== this.isStalled && this.emit("stalled", this.isStalled = isStalled);
    clearTimeout(this.#stalling);
    set(false);
    if (this.recording?.state !== "streaming") return;
    this.#stalling = setTimeout(() => set(true), STALLED_MS);
  }

  /** Call `listener` with the recording for each ended analysis, including one already here. */
  whenAnalysed(listener) {
    if (this.recording?.analysis?.result) listener(this.recording);
    return this.on("analysed", listener);
  }

  /** Ask for the live readers that run only on request. */
  want(names) {
    this.#wanted = names;
    this.send({ type: "live.want", names });
  }
}
