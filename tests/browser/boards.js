// Puts virtual boards behind the browser's own interfaces. Tests steer the faults through `faults`.

globalThis.faults = {};

async function plugInBoard(unit) {
  const { virtualCircuit, virtualPort } = await import("/static/hardware/virtual.js");
  const inner = virtualPort(unit);
  const port = {
    async open() {
      await inner.open();
      this.writable = inner.writable;
      this.readable = inner.readable.pipeThrough(
        new TransformStream({
          transform(bytes, line) {
            if (faults.garble-- > 0) bytes[3] ^= 1;
            if (!faults.mute) line.enqueue(bytes);
          },
        }),
      );
      inner.wire.on("gains", ({ steps }) => {
        faults.lastGain = steps.at(-1)[1];
        if (faults.unplug) inner.wire.emit("lost");
      });
    },
    close: () => inner.close(),
  };
  const serial = {
    requestPort: () => Promise.resolve(port),
    getPorts: () => Promise.resolve([port]),
  };
  Object.defineProperty(navigator, "serial", { value: serial });

  // The sound card: what the page plays comes back, through the board, as its microphone.
  const { createMediaStreamSource } = AudioContext.prototype;
  AudioContext.prototype.createMediaStreamSource = function (stream) {
    if (!faults.loopback) return createMediaStreamSource.call(this, stream);
    const { earphones, input } = virtualCircuit(this, inner.wire);
    input.connect(new GainNode(this, { gain: 0 })).connect(this.destination);
    Object.defineProperty(this, "destination", { value: earphones });
    return input;
  };
}

/** The test answers writes as `boardWrite`, and sends notifications through `notify`. */
function stethoscope() {
  // A busy test machine must not pass for a silent board.
  const { setTimeout } = globalThis;
  globalThis.setTimeout = (run, ms) => setTimeout(run, faults.slow && ms > 1000 ? 20 * ms : ms);
  const device = Object.assign(new EventTarget(), { name: "Test stethoscope" });
  const fromBoard = Object.assign(new EventTarget(), {
    startNotifications: () => Promise.resolve(),
  });
  globalThis.notify = (packets) => {
    for (const bytes of packets) {
      fromBoard.value = new DataView(Uint8Array.from(bytes).buffer);
      fromBoard.dispatchEvent(new Event("characteristicvaluechanged"));
    }
  };
  globalThis.switchOff = () => device.dispatchEvent(new Event("gattserverdisconnected"));
  const toBoard = { writeValueWithResponse: async (bytes) => notify(await boardWrite([...bytes])) };
  const uuid = (number) => `6e40000${number}-b5a3-f393-e0a9-e50e24dcca9e`;
  const characteristics = { [uuid(2)]: toBoard, [uuid(3)]: fromBoard };
  const services = {
    [uuid(1)]: { getCharacteristic: (id) => Promise.resolve(characteristics[id]) },
  };
  const server = { getPrimaryService: (id) => Promise.resolve(services[id]) };
  device.gatt = { connect: () => Promise.resolve(server), disconnect() {} };
  const bluetooth = { requestDevice: () => Promise.resolve(device) };
  Object.defineProperty(navigator, "bluetooth", { value: bluetooth });
}

globalThis.boards = { plugInBoard, stethoscope };
