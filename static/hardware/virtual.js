// A virtual board runs on the server. These give it the shapes of Web Serial and Web Bluetooth,
// so that the same drivers run against it.

import { Emitter } from "../core/emitter.js";
import { Socket } from "../core/socket.js";

/** Resolves with the wire to a unit's board. It stays cut once it is cut, as a cable would. */
function plugIn(unit, onCut) {
  const wire = new Socket(`/ws/v1/devices/${unit}/virtual/`);
  return new Promise((resolve, reject) => {
    wire.on("ready", () => resolve(wire));
    for (const event of ["lost", "closed"]) {
      wire.on(event, () => {
        wire.close();
        reject(new DOMException("The virtual board is not there.", "NetworkError"));
        onCut();
      });
    }
  });
}

/** A SerialPort. Its `wire` also tells of each move of the wiper. */
export function virtualPort(unit) {
  return {
    async open() {
      let line;
      let reading = true;
      this.readable = new ReadableStream({
        start: (controller) => line = controller,
        cancel: () => reading = false,
      });
      this.wire = await plugIn(unit, () => line.error(new DOMException("Lost.", "NetworkError")));
      this.wire.on("bytes", (data) => reading && line.enqueue(new Uint8Array(data)));
      this.writable = new WritableStream({ write: (bytes) => this.wire.send(bytes.buffer) });
    },
    close() {
      return Promise.resolve(this.wire.close());
    },
  };
}

/** From the right earphone, through the head and the board, to the input: late, faint and noisy. */
export function virtualCircuit(context, wire) {
  const earphones = new ChannelSplitterNode(context, { numberOfOutputs: 2 });
  const head = new DelayNode(context, { delayTime: 0.07 });
  const board = new GainNode(context, { gain: 0 });
  const input = new DelayNode(context, { delayTime: 0.11 });
  earphones.connect(head, 1).connect(board).connect(input);
  wire.on("gains", ({ steps }) => {
    const nowS = context.currentTime + 0.02;
    for (const [afterS, gain] of steps) board.gain.setValueAtTime(0.1 * gain, nowS + afterS);
  });
  const buffer = context.createBuffer(1, 4 * context.sampleRate, context.sampleRate);
  buffer.copyToChannel(buffer.getChannelData(0).map(() => 0.004 * (Math.random() - 0.5)), 0);
  const noise = new AudioBufferSourceNode(context, { buffer, loop: true });
  noise.connect(input);
  noise.start();
  return { earphones, input };
}

/** Stands in for a Sensor, with a virtual plug-in board between its output and its input. */
export class VirtualSoundCard extends Emitter {
  rateHz = 48000;
  channels = 1;
  advice = [];
  settings = { input: "Virtual sound card" };
  context = new AudioContext({ sampleRate: this.rateHz });

  static async open(port) {
    const card = new VirtualSoundCard();
    const { context } = card;
    await context.audioWorklet.addModule(new URL("../capture/worklet.js", import.meta.url));
    const capture = new AudioWorkletNode(context, "capture", { processorOptions: { channels: 1 } });
    capture.port.onmessage = ({ data }) => card.emit("block", data);
    const { earphones, input } = virtualCircuit(context, port.wire);
    input.connect(capture).connect(context.destination);
    await context.resume();
    return Object.assign(card, { earphones });
  }

  close() {
    this.context.close();
  }
}

/** A BluetoothDevice with the Nordic UART service. */
export function virtualBluetoothDevice(unit) {
  const device = Object.assign(new EventTarget(), { name: "Virtual stethoscope" });
  let wire;
  const uart = Object.assign(new EventTarget(), {
    startNotifications: () => Promise.resolve(uart),
    writeValueWithResponse: (bytes) => Promise.resolve(wire.send(bytes.buffer)),
  });
  device.gatt = {
    async connect() {
      wire = await plugIn(unit, () => device.dispatchEvent(new Event("gattserverdisconnected")));
      wire.on("bytes", (data) => {
        uart.value = new DataView(data);
        uart.dispatchEvent(new Event("characteristicvaluechanged"));
      });
      return this;
    },
    getPrimaryService: () => Promise.resolve({ getCharacteristic: () => Promise.resolve(uart) }),
    disconnect: () => wire?.close(),
  };
  return device;
}
