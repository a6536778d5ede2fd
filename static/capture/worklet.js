// Gathers the input into interleaved blocks, each with its position on the audio clock, and the
// time by the wall clock at which it ended.

// 64 ms at 48 kHz: a shorter block costs the server more, and a longer one delays the trace.
const BLOCK_FRAMES = 3072;
/** A wait this much longer than the device's own buffer may have lost time. */
const PAUSE_MS = 20;
// When a microphone's sound comes too late, the browser puts zeros in its place. They begin
// abruptly and end soon, unlike a quiet input or a muted one.
const DROPOUT_MS = [20, 250];
const AUDIBLE = 1e-4;

registerProcessor(
  "capture",
  class extends AudioWorkletProcessor {
    constructor({ processorOptions: { channels, bufferMs, isMicrophone } }) {
      super();
      Object.assign(this, { channels, isMicrophone, pauseMs: bufferMs + PAUSE_MS });
      this.block = new Float32Array(BLOCK_FRAMES * channels);
      this.first = 0;
      this.filled = 0;
      this.atMs = Date.now();
      this.leastLagMs = Infinity;
      this.wasAudible = false;
      this.heldFrames = 0; // zeros that may prove to be a dropout
    }

    process([input]) {
      if (!input.length) return true; // the next block's position shows the gap
      const frames = input[0].length;
      const isPaused = Date.now() - this.atMs > this.pauseMs;
      this.atMs = Date.now();
      if (this.holds(input)) return true;
      // Chrome's clock can repeat a value for one quantum and then catch up; that loses nothing.
      if (currentFrame > this.first + this.filled) this.flush(currentFrame);
      // If time was lost here, it must fall between two blocks.
      if (isPaused) this.flush(this.first + this.filled);
      this.append(input, frames);
      return true;
    }

    /** Whether this quantum is held back. Zeros that were no dropout are passed on after all. */
    holds(input) {
      const frames = input[0].length;
      let peak = 0;
      for (const channel of input) {
        for (let frame = 0; frame < frames; frame++) {
          peak = Math.max(peak, Math.abs(channel[frame]));
        }
      }
      const heldMs = 1000 * this.heldFrames / sampleRate;
      if (!peak && this.wasAudible && heldMs < DROPOUT_MS[1]) {
        this.heldFrames += frames;
        return true;
      }
      if (!peak || heldMs < DROPOUT_MS[0]) {
        for (let frame = 0; frame < this.heldFrames; frame += frames) this.append([], frames);
      }
      this.heldFrames = 0;
      this.wasAudible = this.isMicrophone && peak > AUDIBLE;
      return false;
    }

    append(input, frames) {
      for (let frame = 0; frame < frames; frame++, this.filled++) {
        for (let channel = 0; channel < this.channels; channel++) {
          this.block[this.filled * this.channels + channel] = input[channel]?.[frame] ?? 0;
        }
      }
      // A device works in bursts, so only the most punctual quantum shows the true lag.
      this.leastLagMs = Math.min(this.leastLagMs, this.atMs - this.endMs);
      if (this.filled + frames > BLOCK_FRAMES) this.flush(this.first + this.filled);
    }

    get endMs() {
      return 1000 * (this.first + this.filled) / sampleRate;
    }

    flush(next) {
      if (this.filled) {
        const samples = this.block.slice(0, this.filled * this.channels);
        const atMs = this.endMs + this.leastLagMs;
        this.port.postMessage({ first: this.first, samples, atMs }, [samples.buffer]);
      }
      this.first = next;
      this.filled = 0;
      this.leastLagMs = Infinity;
    }
  },
);
