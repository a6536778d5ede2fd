// Gathers the input into interleaved blocks, each with its position on the audio clock, and the
// time by the wall clock at which it ended.

// 64 ms at 48 kHz: a shorter block costs the server more, and a longer one delays the trace.
const BLOCK_FRAMES = 3072;
const PAUSE_MS = 90;

registerProcessor(
  "capture",
  class extends AudioWorkletProcessor {
    constructor({ processorOptions }) {
      super();
      this.channels = processorOptions.channels;
      this.block = new Float32Array(BLOCK_FRAMES * this.channels);
      this.first = 0;
      this.filled = 0;
      this.atMs = Date.now();
    }

    process([input]) {
      if (!input.length) return true; // the next block's position shows the gap
      // Chrome's clock can repeat a value for one quantum and then catch up; that loses nothing.
      if (currentFrame > this.first + this.filled) this.flush(currentFrame);
      // If time was lost here, it must fall between two blocks.
      if (Date.now() - this.atMs > PAUSE_MS) this.flush(this.first + this.filled);
      this.atMs = Date.now();
      for (let frame = 0; frame < input[0].length; frame++, this.filled++) {
        for (let channel = 0; channel < this.channels; channel++) {
          this.block[this.filled * this.channels + channel] = input[channel]?.[frame] ?? 0;
        }
      }
      if (this.filled + input[0].length > BLOCK_FRAMES) this.flush(this.first + this.filled);
      return true;
    }

    flush(next) {
      if (this.filled) {
        const samples = this.block.slice(0, this.filled * this.channels);
        this.port.postMessage({ first: this.first, samples, atMs: this.atMs }, [samples.buffer]);
      }
      this.first = next;
      this.filled = 0;
    }
  },
);
