// What a heart sound passes through on its way to the ear. Stored sound is never changed.

export const BANDS_HZ = { bell: [20, 200], diaphragm: [100, 500], extended: [20, 1000] };
export const SHIFT_HZ = 300;
/** The RMS to which every stored sound is brought, so that none seems clearer for being louder. */
export const LEVEL = 0.1;
const CEILING = 0.9;
// Web Audio takes these filters' Q in decibels. The pair makes a fourth-order Butterworth.
export const BUTTERWORTH_Q_DB = [-5.33, 2.32];
// Two chains of all-pass sections whose outputs are 90° apart (Olli Niemitalo's coefficients).
const QUADRATURE = [
  [0.4021921162426, 0.856171088242, 0.9722909545651, 0.9952884791278],
  [0.6923878, 0.9360654322959, 0.988229522686, 0.9987488452737],
];

const series = (nodes) => nodes.reduce((from, to) => from.connect(to));

/** A stethoscope's filter, then an optional rise in pitch, then gain into a limiter. */
export class ListeningChain {
  #edges;
  #plain;
  #raised;
  #gain;

  constructor(context) {
    const filters = (type) =>
      BUTTERWORTH_Q_DB.map((Q) => new BiquadFilterNode(context, { type, Q }));
    this.#edges = [filters("highpass"), filters("lowpass")];
    [this.input, this.#plain, this.#raised, this.#gain] = [1, 1, 0, 1]
      .map((gain) => new GainNode(context, { gain }));
    const filtered = series([this.input, ...this.#edges.flat()]);
    filtered.connect(this.#plain).connect(this.#gain);
    shiftUp(context, filtered, this.#raised);
    const limits = { threshold: -6, knee: 0, ratio: 20, attack: 0.001, release: 0.1 };
    series([
      this.#raised,
      this.#gain,
      new DynamicsCompressorNode(context, limits),
      new WaveShaperNode(context, { curve: [-CEILING, CEILING] }), // for what gets past its attack
      context.destination,
    ]);
  }

  apply({ filter, gainDb, pitchUp }) {
    this.#edges.forEach((edge, side) => {
      for (const node of edge) node.frequency.value = BANDS_HZ[filter][side];
    });
    this.#gain.gain.value = 10 ** (gainDb / 20);
    this.#plain.gain.value = pitchUp ? 0 : 1;
    this.#raised.gain.value = pitchUp ? 1 : 0;
  }
}

// Adds SHIFT_HZ to every frequency. Unlike a pitch shifter it has no grains, so a split stays split.
function shiftUp(context, source, target) {
  const section = (feedforward, feedback) => new IIRFilterNode(context, { feedforward, feedback });
  const startS = context.currentTime + 0.02;
  QUADRATURE.forEach((poles, lagging) => {
    const sections = poles.map((pole) => section([pole ** 2, 0, -1], [1, 0, -(pole ** 2)]));
    if (lagging) sections.push(section([0, 1], [1]));
    const periodicWave = new PeriodicWave(context, { real: [0, 1 - lagging], imag: [0, -lagging] });
    const carrier = new OscillatorNode(context, { frequency: SHIFT_HZ, periodicWave });
    const mixer = new GainNode(context, { gain: 0 });
    carrier.connect(mixer.gain);
    carrier.start(startS);
    series([source, ...sections, mixer, target]);
  });
}
