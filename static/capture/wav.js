/** A float WAV file of interleaved Float32Array blocks. */
export function wavFile(blocks, { rateHz, channels }, name = "recording.wav") {
  const bytes = blocks.reduce((sum, block) => sum + block.byteLength, 0);
  const header = new DataView(new ArrayBuffer(44));
  for (const [offset, text] of [[0, "RIFF"], [8, "WAVEfmt "], [36, "data"]]) {
    new Uint8Array(header.buffer).set(new TextEncoder().encode(text), offset);
  }
  const longs = [[4, 36 + bytes], [16, 16], [24, rateHz], [28, rateHz * channels * 4], [40, bytes]];
  for (const [offset, value] of longs) header.setUint32(offset, value, true);
  const shorts = [[20, 3], [22, channels], [32, channels * 4], [34, 32]];
  for (const [offset, value] of shorts) header.setUint16(offset, value, true);
  return new File([header, ...blocks], name, { type: "audio/wav" });
}
