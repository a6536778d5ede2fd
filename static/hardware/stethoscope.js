// The four-track stethoscope, over Web Bluetooth's Nordic UART service.

import { Emitter } from "../core/emitter.js";
import { phrase, t } from "../core/language.js";
import { commandPacket, COMMANDS, PacketCounter, parsePacket, TRACKS } from "./packets.js";

const UART = {
  service: "6e400001-b5a3-f393-e0a9-e50e24dcca9e",
  toBoard: "6e400002-b5a3-f393-e0a9-e50e24dcca9e",
  fromBoard: "6e400003-b5a3-f393-e0a9-e50e24dcca9e",
};
const FULL_SCALE = 4095;
const BLOCK_S = 0.05;
const ADVICE_S = 3;
const CONNECT_MS = 20000;
const SILENCE_MS = 5000;

export const ADVICE = {
  unsupported: phrase(
    "This browser has no Web Bluetooth, so it cannot reach the stethoscope. " +
      "Use Chrome or Edge on a computer or an Android phone, at the https:// address.",
  ),
  unchosen: phrase("No stethoscope was chosen. Switch it and Bluetooth on, and try again."),
  unreachable: phrase("The stethoscope did not answer. Switch it off and on, and bring it closer."),
  version: phrase("This stethoscope's firmware is not one that Auricle knows. Ask the clinic."),
  disconnected: phrase("The stethoscope was disconnected. What was recorded until then is kept."),
  silent: phrase("The stethoscope stopped sending. What was recorded until then is kept."),
  garbled: phrase(
    "The stethoscope is sending only garbled sound. What was recorded until then is kept.",
  ),
  loss: phrase(
    "Some sound is being lost or garbled, and shows as gaps. Bring the stethoscope closer.",
  ),
  saturated: (tracks) =>
    t("Too loud for the stethoscope on track {tracks}. Press more lightly; keep still.", {
      tracks: tracks.join(", "),
    }),
};

/** Ask the person for a device. It must be called in a click. */
export async function chooseStethoscope() {
  if (!navigator.bluetooth) throw new Error(ADVICE.unsupported);
  try {
    return await navigator.bluetooth.requestDevice({ filters: [{ services: [UART.service] }] });
  } catch (error) {
    throw new Error(ADVICE.unchosen, { cause: error });
  }
}

/** Stands in for capture/sensor.js's Sensor. A lost packet is a jump in the blocks' positions. */
export class Stethoscope extends Emitter {
  channels = TRACKS;
  advice = [];
  #device;
  #toBoard;
  #frames; // in each packet
  #counter = new PacketCounter();
  #block = { first: 0, codes: [] };
  #saturatedAt = Array(TRACKS).fill(-Infinity);
  #lostAt = -Infinity;
  #garbled = false;
  #silence;
  #listening = new AbortController();

  /** Rejects with an Error whose message is advice. `unit` is its id in the registry, or null. */
  static async open(device, unit) {
    const stethoscope = new Stethoscope();
    let timer;
    try {
      const late = new Promise((_, reject) => timer = setTimeout(reject, CONNECT_MS));
      await Promise.race([stethoscope.#connect(device, unit), late]);
      return stethoscope;
    } catch (error) {
      stethoscope.close();
      const known = error?.message === ADVICE.version;
      throw new Error(known ? ADVICE.version : ADVICE.unreachable, { cause: error });
    } finally {
      clearTimeout(timer);
    }
  }

  async #connect(device, unit) {
    this.#device = device;
    const { signal } = this.#listening;
    const service = await (await device.gatt.connect()).getPrimaryService(UART.service);
    this.#toBoard = await service.getCharacteristic(UART.toBoard);
    const fromBoard = await service.getCharacteristic(UART.fromBoard);
    fromBoard.addEventListener("characteristicvaluechanged", ({ target: { value } }) => {
      this.#take(parsePacket(new Uint8Array(value.buffer, value.byteOffset, value.byteLength)));
    }, { signal });
    device.addEventListener("gattserverdisconnected", () => this.#end(ADVICE.disconnected), {
      signal,
    });
    await fromBoard.startNotifications();
    await this.#command(COMMANDS.stop); // a page that was closed may have left it running

    const { rateHz, frames, firmware } = await this.#askInfo();
    this.rateHz = rateHz;
    this.#frames = frames;
    this.settings = { device: unit, input: device.name ?? "", firmware, bits: 12 };
    await this.#command(COMMANDS.start);
    this.#expectSound();
  }

  async #askInfo() {
    for (let attempt = 0; attempt < 3; attempt++) {
      const answer = new Promise((resolve) => {
        this.on("answer", resolve);
        setTimeout(resolve, 2000);
      });
      await this.#command(COMMANDS.askInfo);
      const packet = await answer;
      if (packet && !packet.info) throw new Error(ADVICE.version);
      if (packet) return packet.info;
    }
    throw new Error(ADVICE.unreachable);
  }

  #command(command) {
    return this.#toBoard.writeValueWithResponse(commandPacket(command));
  }

  #take(packet) {
    if (packet && !packet.codes) return this.emit("answer", packet);
    if (!this.#frames) return;
    this.#garbled = packet?.codes.length !== this.#frames * TRACKS;
    const lost = this.#counter.lost;
    const place = this.#garbled ? null : this.#counter.place(packet.number);
    if (place === null) return;
    this.#expectSound();
    const first = place * this.#frames;
    if (this.#counter.lost > lost) {
      this.#lostAt = first;
      this.#flush();
    }
    if (!this.#block.codes.length) this.#block.first = first;
    this.#block.codes.push(...packet.codes);
    packet.codes.forEach((code, index) => {
      if (code === 0 || code === FULL_SCALE) this.#saturatedAt[index % TRACKS] = first;
    });
    if (this.#block.codes.length >= BLOCK_S * this.rateHz * TRACKS) this.#flush();
    this.#advise(first - ADVICE_S * this.rateHz);
  }

  #flush() {
    const { first, codes } = this.#block;
    if (!codes.length) return;
    this.#block = { first, codes: [] };
    const samples = Float32Array.from(codes, (code) => code / 2048 - 1);
    this.emit("block", { first, samples });
    this.emit("level", Math.max(...samples.map(Math.abs)));
  }

  #advise(since) {
    const saturated = this.#saturatedAt.flatMap((at, track) => at > since ? [track + 1] : []);
    const advice = [
      saturated.length && ADVICE.saturated(saturated),
      this.#lostAt > since && ADVICE.loss,
    ].filter(Boolean);
    if (advice.join() !== this.advice.join()) this.emit("advice", this.advice = advice);
  }

  #expectSound() {
    clearTimeout(this.#silence);
    const giveUp = () => this.#end(this.#garbled ? ADVICE.garbled : ADVICE.silent);
    this.#silence = setTimeout(giveUp, SILENCE_MS);
  }

  #end(reason) {
    this.#flush();
    this.close();
    this.emit("ended", this.endedBy = reason);
  }

  /** A board stops sampling when it is disconnected. */
  close() {
    clearTimeout(this.#silence);
    this.#listening.abort();
    this.#device.gatt.disconnect();
  }
}
