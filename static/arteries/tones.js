// The sound that the earphones play against the skin: one tone a side.

const FADE_IN_S = 0.5;
const FADE_OUT_S = 0.05;

export class Tones {
  #context;
  #playing = new Set();

  constructor(context) {
    this.#context = context;
  }

  /**
   * Play {tones_hz, level, opposed} between two times on the context's clock. `opposed` puts both
   * tones on both sides with the right one inverted, which mono output cancels.
   */
  play({ tones_hz: tonesHz, level, opposed }, { fromS, untilS, fadeS = FADE_IN_S } = {}) {
    const context = this.#context;
    fromS ??= context.currentTime;
    const sides = new ChannelMergerNode(context, { numberOfInputs: 2 });
    const envelope = new GainNode(context, { gain: 0 });
    const mute = new GainNode(context);
    sides.connect(envelope).connect(mute).connect(context.destination);
    const oscillators = tonesHz.map((frequency, side) => {
      const tone = new OscillatorNode(context, { frequency });
      tone.connect(sides, 0, opposed ? 0 : side);
      if (opposed) tone.connect(new GainNode(context, { gain: -1 })).connect(sides, 0, 1);
      tone.start(fromS);
      if (untilS) tone.stop(untilS + FADE_OUT_S);
      return tone;
    });
    envelope.gain.setValueAtTime(0, fromS).linearRampToValueAtTime(level, fromS + fadeS);
    if (untilS) {
      envelope.gain.setValueAtTime(level, untilS).linearRampToValueAtTime(0, untilS + FADE_OUT_S);
    }
    const voice = { oscillators, mute };
    this.#playing.add(voice);
    oscillators[0].onended = () => {
      mute.disconnect();
      this.#playing.delete(voice);
    };
  }

  /** Silence what is playing, and what is still to come. */
  stop() {
    const nowS = this.#context.currentTime;
    for (const { oscillators, mute } of this.#playing) {
      mute.gain.setValueAtTime(1, nowS).linearRampToValueAtTime(0, nowS + FADE_OUT_S);
      for (const tone of oscillators) tone.stop(nowS + FADE_OUT_S);
    }
    this.#playing.clear();
  }
}
