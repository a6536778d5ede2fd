// Stands between a page and the sound card, to hear what it plays and to choose what it records.
//
// `earphones.input` is "recording" (Chromium's fake microphone), "loop" (both earphones, beside
// the microphone) or "mono" (the same, on a device that mixes its two sides).

const { connect } = AudioNode.prototype;
const { createMediaStreamSource } = AudioContext.prototype;
const rigs = new WeakMap();
let latest = null;
let input = "recording";

function rigOf(context) {
  if (rigs.has(context)) return rigs.get(context);
  const node = (from, to, ...ports) => (connect.call(from, to, ...ports), to);
  const gain = (value) => new GainNode(context, { gain: value });
  const output = new GainNode(context, { channelCount: 2, channelCountMode: "explicit" });
  const sides = node(output, new ChannelSplitterNode(context, { numberOfOutputs: 2 }));
  const inputs = { recording: gain(0), loop: gain(0), mono: gain(0) };
  const analysers = [0, 1].map((side) => {
    node(node(sides, gain(0.25), side), inputs.mono);
    // A shorter path on the left, as no two earphones sit alike.
    node(node(sides, gain(side ? 0.6 : 0.9), side), inputs.loop);
    return node(sides, new AnalyserNode(context, { fftSize: 4096 }), side);
  });
  const microphone = gain(1);
  for (const source of Object.values(inputs)) node(source, microphone);
  node(output, context.destination);
  rigs.set(context, { context, output, inputs, analysers, microphone });
  return rigs.get(context);
}

function route() {
  for (const [name, { gain }] of Object.entries(latest?.inputs ?? {})) {
    gain.value = Number(name === input);
  }
}

AudioNode.prototype.connect = function (target, ...ports) {
  const playing = target instanceof AudioDestinationNode && this instanceof GainNode;
  connect.call(this, playing ? rigOf(this.context).output : target, ...ports);
  if (playing) latest = rigOf(this.context);
  return target;
};

AudioContext.prototype.createMediaStreamSource = function (stream) {
  const rig = rigOf(this);
  connect.call(createMediaStreamSource.call(this, stream), rig.inputs.recording);
  latest = rig;
  route();
  return rig.microphone;
};

globalThis.earphones = {
  set input(name) {
    input = name;
    route();
  },
  /** The latest samples on the left and on the right, and their rate, as JSON. */
  played() {
    const sides = (latest?.analysers ?? []).map((analyser) => {
      const samples = new Float32Array(analyser.fftSize);
      analyser.getFloatTimeDomainData(samples);
      return [...samples];
    });
    return JSON.stringify({ sides, rateHz: latest?.context.sampleRate });
  },
};
