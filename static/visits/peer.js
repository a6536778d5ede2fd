import { Emitter } from "../core/emitter.js";
import { randomId } from "./page.js";

const FIRST_PATIENCE_MS = 10000;
const LONGEST_PATIENCE_MS = 40000;
const DISCONNECTED_MS = 4000;
const RETRY_MS = 1000;

/**
 * The call with one other page. Emits "change" when `stream` or `isConnected` has changed.
 *
 * Of two pages, the one with the lower id always offers, so offers never cross. Whatever goes
 * wrong (a lost signal, a new network, an expired credential), it starts again from nothing.
 */
export class Peer extends Emitter {
  stream = null;
  failures = 0;
  wasConnected = false;
  #room;
  #page;
  #connection = null;
  #attempt = null;
  #tracks = { audio: null, video: null };
  #timer;
  #work = Promise.resolve();
  #closed = false;

  constructor(room, page) {
    super();
    [this.#room, this.#page] = [room, page];
    this.#offerIn(0);
  }

  get isConnected() {
    return this.#connection?.connectionState === "connected";
  }

  /** Send these tracks, either of which may be null, and the video at up to `videoBps`. */
  send(tracks) {
    this.#tracks = tracks;
    this.#queue(() => this.#attach());
  }

  receive({ attempt, description, candidate }) {
    this.#queue(async () => {
      if (description?.type === "offer") this.#begin(attempt);
      if (attempt !== this.#attempt) return;
      if (candidate) return this.#connection.addIceCandidate(candidate);
      await this.#connection.setRemoteDescription(description);
      if (description.type === "offer") await this.#describe();
    });
  }

  close() {
    this.#closed = true;
    clearTimeout(this.#timer);
    this.#connection?.close();
  }

  // A step that fails leaves the call unconnected, and the offering side then starts again.
  #queue(step) {
    this.#work = this.#work.then(() => this.#closed || step()).catch(() => {});
  }

  #offerIn(waitMs) {
    clearTimeout(this.#timer);
    if (this.#room.page > this.#page || this.#closed) return;
    this.#timer = setTimeout(() => this.#queue(() => this.#offer()), waitMs);
  }

  async #offer() {
    if (this.isConnected) return;
    if (!this.#room.isSeated) return this.#offerIn(RETRY_MS);
    this.#offerIn(Math.min(LONGEST_PATIENCE_MS, FIRST_PATIENCE_MS * 2 ** this.failures));
    this.#begin(randomId());
    for (const kind of ["audio", "video"]) this.#connection.addTransceiver(kind);
    await this.#describe();
  }

  #begin(attempt) {
    if (this.#connection) this.failures++;
    this.#connection?.close();
    this.#attempt = attempt;
    const connection = this.#connection = new RTCPeerConnection(this.#room.configuration);
    const stream = this.stream = new MediaStream();
    connection.onicecandidate = ({ candidate }) => candidate && this.#signal({ candidate });
    connection.ontrack = ({ track }) => stream.addTrack(track);
    connection.onconnectionstatechange = () => {
      const state = connection.connectionState;
      if (state === "connected") [this.failures, this.wasConnected] = [0, true];
      if (state === "disconnected") this.#offerIn(DISCONNECTED_MS);
      if (state === "failed") this.#offerIn(RETRY_MS);
      this.emit("change");
    };
    this.emit("change");
  }

  async #describe() {
    for (const transceiver of this.#connection.getTransceivers()) {
      transceiver.direction = "sendrecv";
    }
    await this.#attach();
    await this.#connection.setLocalDescription();
    this.#signal({ description: this.#connection.localDescription });
  }

  async #attach() {
    for (const { sender, receiver } of this.#connection?.getTransceivers() ?? []) {
      const track = this.#tracks[receiver.track.kind];
      if (sender.track !== track) await sender.replaceTrack(track);
      const parameters = sender.getParameters();
      const [encoding] = parameters.encodings;
      if (track?.kind !== "video" || !encoding) continue;
      if (encoding.maxBitrate === this.#tracks.videoBps) continue;
      encoding.maxBitrate = this.#tracks.videoBps;
      await sender.setParameters(parameters).catch(() => {}); // it then goes on as it was
    }
  }

  #signal(data) {
    this.#room.send({ type: "signal", to: this.#page, data: { attempt: this.#attempt, ...data } });
  }
}
