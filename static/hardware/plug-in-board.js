// The plug-in board's potentiometer, over Web Serial.

import { phrase } from "../core/language.js";
import { AnswerReader, requestLine } from "./packets.js";

const PROTOCOL = "1";
const ANSWER_MS = 1500;
const ATTEMPTS = 3;

export const ADVICE = {
  unsupported: phrase(
    "This browser has no Web Serial, so it cannot reach the board. " +
      "Use Chrome or Edge on a computer, at the https:// address.",
  ),
  unchosen: phrase(
    "No board was chosen. Plug in its USB cable, press the button and pick it in the list.",
  ),
  busy: phrase("The board could not be opened. Close any other tab or program that is using it."),
  unplugged: phrase("The board was unplugged. Plug it in again."),
  silent: phrase(
    "The board did not answer. Check that it is switched on, and that you chose the board.",
  ),
  garbled: phrase("The board's answers are garbled. Try another USB cable."),
  stranger: phrase("That is not an Auricle plug-in board, or it needs other firmware."),
};

/** Ask the person for a port. It must be called in a click. */
export async function choosePort() {
  if (!navigator.serial) throw new Error(ADVICE.unsupported);
  try {
    return await navigator.serial.requestPort();
  } catch (error) {
    throw new Error(ADVICE.unchosen, { cause: error });
  }
}

/** Every failure is an Error whose message is advice. */
export class PlugInBoard {
  #port;
  #reader;
  #writer;
  #reading;
  #lastId = 0;
  #onAnswer = () => {};
  #gone = false;

  static async open(port) {
    try {
      await port.open({ baudRate: 115200 });
    } catch (error) {
      throw new Error(ADVICE.busy, { cause: error });
    }
    const board = new PlugInBoard(port);
    try {
      const [name, protocol, firmware] = await board.#ask(["HELLO"]);
      if (name !== "AURICLE-MATCH" || protocol !== PROTOCOL) throw new Error(ADVICE.stranger);
      return Object.assign(board, { firmware });
    } catch (error) {
      await board.close();
      throw error;
    }
  }

  constructor(port) {
    this.#port = port;
    this.#reader = port.readable.getReader();
    this.#writer = port.writable.getWriter();
    this.#reading = this.#read();
  }

  async setTap(tap) {
    await this.#ask(["SET", tap]);
  }

  /** Step through the taps on the board's own clock. It is tried once: the sound will not wait. */
  async sweep(taps, dwellMs) {
    await this.#ask(["SWEEP", dwellMs, ...taps], taps.length * dwellMs, 1);
  }

  async close() {
    await this.#reader.cancel().catch(() => {});
    await this.#reading;
    this.#reader.releaseLock();
    this.#writer.releaseLock();
    await this.#port.close().catch(() => {});
  }

  async #read() {
    const answers = new AnswerReader();
    while (true) {
      const { value } = await this.#reader.read().catch(() => ({}));
      if (!value) break;
      for (const answer of answers.read(value)) this.#onAnswer(answer);
    }
    this.#gone = true;
    this.#onAnswer(null);
  }

  async #ask(words, takesMs = 0, attempts = ATTEMPTS) {
    let garbled = false;
    while (attempts-- > 0 && !this.#gone) {
      const id = ++this.#lastId;
      const answer = await new Promise((resolve) => {
        setTimeout(resolve, takesMs + ANSWER_MS);
        this.#onAnswer = (heard) => {
          garbled ||= !heard?.id;
          if (this.#gone || heard?.id === id) resolve(heard);
        };
        this.#writer.write(requestLine(id, words)).catch(() => {
          this.#gone = true;
          resolve();
        });
      });
      if (answer?.ok) return answer.words;
      if (answer) throw new Error(ADVICE.stranger);
    }
    throw new Error(this.#gone ? ADVICE.unplugged : garbled ? ADVICE.garbled : ADVICE.silent);
  }
}
