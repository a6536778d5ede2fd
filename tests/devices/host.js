// Runs the browser's packet code for the Python tests: a JSON request and answer on each line.

import * as packets from "../../static/hardware/packets.js";

const calls = {
  requestLine: (id, words) => [...packets.requestLine(id, words)],
  commandPacket: (name) => [...packets.commandPacket(packets.COMMANDS[name])],
  parsePackets: (list) => list.map((bytes) => packets.parsePacket(Uint8Array.from(bytes))),
  readAnswers(pieces) {
    const reader = new packets.AnswerReader();
    return pieces.flatMap((bytes) => reader.read(Uint8Array.from(bytes)));
  },
  place(numbers) {
    const counter = new packets.PacketCounter();
    return [numbers.map((number) => counter.place(number)), counter.lost];
  },
};

let pending = "";
for await (const text of Deno.stdin.readable.pipeThrough(new TextDecoderStream())) {
  const lines = (pending + text).split("\n");
  pending = lines.pop();
  for (const [name, ...values] of lines.map((line) => JSON.parse(line))) {
    // deno-lint-ignore no-console
    console.log(JSON.stringify(calls[name](...values)));
  }
}
