// Earbuds in place of the microphone. What the page plays comes back through `impulses`, and
// `prepare` adds the body's own sound. All of it is on the page's audio clock, so load loses nothing.

globalThis.earbuds = { impulses: null, canal: null };

function stereo(context, channels, sampleRate) {
  const buffer = context.createBuffer(2, channels[0].length, sampleRate);
  channels.forEach((samples, index) => buffer.copyToChannel(Float32Array.from(samples), index));
  return buffer;
}

AudioContext.prototype.createMediaStreamSource = function () {
  earbuds.canal = new GainNode(this);
  const keepsItRunning = new ConstantSourceNode(this, { offset: 1e-6 });
  keepsItRunning.connect(earbuds.canal);
  keepsItRunning.start();
  return earbuds.canal;
};

const connect = AudioNode.prototype.connect;
AudioBufferSourceNode.prototype.connect = function (target) {
  if (target === this.context.destination && earbuds.impulses) {
    const buffer = stereo(
      this.context,
      earbuds.impulses[this.context.sampleRate],
      this.context.sampleRate,
    );
    const ear = new ConvolverNode(this.context, { disableNormalization: true, buffer });
    connect.call(this, ear).connect(earbuds.canal);
  }
  return connect.call(this, target);
};

/** Returns a function that plays the sound into the ears. */
earbuds.prepare = (channels, sampleRate) => () => {
  const { context } = earbuds.canal;
  const player = new AudioBufferSourceNode(context, {
    buffer: stereo(context, channels, sampleRate),
  });
  player.connect(earbuds.canal);
  player.start();
};
