// The host's side of the boards' bytes. It touches no browser interface, so it can be tested alone.

// The plug-in board: lines of ASCII.

const MAX_LINE = 1200;

function crc8(text) {
  let crc = 0;
  for (const byte of new TextEncoder().encode(text)) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc & 0x80 ? crc << 1 ^ 7 : crc << 1) & 0xff;
  }
  return crc.toString(16).toUpperCase().padStart(2, "0");
}

export const requestLine = (id, words) => {
  const text = [id, ...words].join(" ");
  return new TextEncoder().encode(`${text}*${crc8(text)}\n`);
};

/** Gives {id, ok, words} for each whole answer in the bytes so far, and null for a garbled one. */
export class AnswerReader {
  #pending = "";

  read(bytes) {
    const lines = (this.#pending + new TextDecoder("latin1").decode(bytes)).split("\n");
    this.#pending = lines.pop().slice(0, MAX_LINE);
    return lines.filter((line) => line.trim()).map((line) => {
      const [, text, id, verdict, rest, check] =
        line.trim().match(/^((\d+) (OK|ERR) ?(.*))\*([0-9A-F]{2})$/) ?? [];
      if (!text || check !== crc8(text)) return null;
      return { id: Number(id), ok: verdict === "OK", words: rest.split(" ") };
    });
  }
}

// The stethoscope: one packet in each Bluetooth notification.

export const TRACKS = 4;
export const COMMANDS = { askInfo: 0x18, start: 0x19, stop: 0x1a };
const [VERSION, INFO, SAMPLES] = [1, 0x11, 0x12];
const FRAME_BYTES = 6;

function crc16(bytes) {
  let crc = 0xffff;
  for (const byte of bytes) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = (crc & 0x8000 ? crc << 1 ^ 0x1021 : crc << 1) & 0xffff;
  }
  return crc;
}

export function commandPacket(command) {
  const crc = crc16([command]);
  return Uint8Array.of(command, crc & 0xff, crc >> 8);
}

/** {info}, {number, codes}, {version} for another version's packet, or null for a garbled one. */
export function parsePacket(bytes) {
  const word = (at) => bytes[at] | bytes[at + 1] << 8;
  if (bytes.length < 3 || word(bytes.length - 2) !== crc16(bytes.subarray(0, -2))) return null;
  if (bytes[0] >> 4 !== VERSION) return { version: bytes[0] >> 4 };
  if (bytes[0] === INFO && bytes.length >= 9 && bytes[3]) {
    return { info: { rateHz: word(1), frames: bytes[3], firmware: bytes.slice(4, 7).join(".") } };
  }
  const packed = bytes.subarray(3, -2);
  if (bytes[0] !== SAMPLES || !packed.length || packed.length % FRAME_BYTES) return null;
  const codes = [];
  for (let at = 0; at < packed.length; at += 3) {
    codes.push(packed[at] | (packed[at + 1] & 15) << 8, packed[at + 1] >> 4 | packed[at + 2] << 4);
  }
  return { number: word(1), codes };
}

/** Turns packet numbers, which wrap at 65,536, into a count that does not. */
export class PacketCounter {
  lost = 0;
  #next = null;
  #count = 0;

  /** The packet's place, counted from the first; or null for one that is repeated or late. */
  place(number) {
    const skipped = (number - (this.#next ?? number)) & 0xffff;
    if (skipped >= 0x8000) return null;
    this.lost += skipped;
    this.#next = number + 1;
    this.#count += skipped + 1;
    return this.#count - 1;
  }
}
