import { Emitter } from "./emitter.js";
import { language } from "./language.js";

const PING_MS = 3000;
const UNANSWERED_MS = 8500;
const GIVEN_UP = 3000; // a private close code; the server takes 1001 to mean that the page is gone

/**
 * A WebSocket that reconnects. It emits each JSON message under its `type`, and also "bytes",
 * "open", "lost" (it will try again) and "closed" ({code, reason}: it will not).
 */
export class Socket extends Emitter {
  #url;
  #socket;
  #askedAt = null;
  #failures = 0;
  #retry;
  #pulse;

  constructor(path) {
    super();
    const url = new URL(path, location.href);
    url.searchParams.set("language", language);
    this.#url = url.href.replace(/^http/, "ws");
    this.#pulse = setInterval(() => this.#checkPulse(), PING_MS);
    this.#connect();
  }

  get isOpen() {
    return this.#socket?.readyState === WebSocket.OPEN;
  }

  get bufferedBytes() {
    return this.#socket?.bufferedAmount ?? 0;
  }

  /** Send an object as JSON, or a buffer as it is. Returns false when not connected. */
  send(message) {
    if (!this.isOpen) return false;
    this.#socket.send(message instanceof ArrayBuffer ? message : JSON.stringify(message));
    return true;
  }

  close() {
    clearInterval(this.#pulse);
    clearTimeout(this.#retry);
    this.#discard(1000);
  }

  #connect() {
    const socket = this.#socket = new WebSocket(this.#url);
    this.#askedAt = null;
    socket.binaryType = "arraybuffer";
    socket.onopen = () => {
      this.#askedAt = null;
      this.emit("open");
    };
    socket.onmessage = ({ data }) => {
      this.#askedAt = null;
      this.#failures = 0;
      if (typeof data !== "string") return this.emit("bytes", data);
      const message = JSON.parse(data);
      this.emit(message.type, message);
    };
    socket.onclose = ({ code, reason }) => {
      if (code !== 1000 && code < 4000) return this.#reconnect();
      this.close();
      this.emit("closed", { code, reason });
    };
  }

  #reconnect() {
    this.#discard(GIVEN_UP);
    const waitMs = Math.min(2000, 200 * 2 ** this.#failures++) * (0.75 + Math.random() / 2);
    this.#retry = setTimeout(() => this.#connect(), waitMs);
    this.emit("lost");
  }

  #discard(code) {
    if (!this.#socket) return;
    this.#socket.onopen = this.#socket.onmessage = this.#socket.onclose = null;
    this.#socket.close(code);
    this.#socket = null;
  }

  // A dead network closes nothing; only an unanswered ping shows it. Silence alone does not, since
  // a hidden tab may get to ask only once a minute.
  #checkPulse() {
    if (!this.#socket) return;
    this.#askedAt ??= performance.now();
    if (performance.now() - this.#askedAt > UNANSWERED_MS) this.#reconnect();
    else this.send({ type: "ping" });
  }
}
