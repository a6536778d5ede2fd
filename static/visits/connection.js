import { Emitter } from "../core/emitter.js";
import { Socket } from "../core/socket.js";
import { randomId } from "./page.js";

const RELAYED = ["chat", "cue", "signal", "refused", "closed"];

/**
 * A seat in a room. Emits "state" (the room), "seated" (true or false, as the connection comes and
 * goes), and the socket's "chat", "cue", "signal", "refused" and "closed".
 */
export class RoomConnection extends Emitter {
  /** Names this page to the others. It outlasts a reconnect, and so does the call. */
  page = randomId();
  state = null;
  configuration = {};
  isSeated = false;
  #socket = null;

  join(visitId, media) {
    const socket = this.#socket = new Socket(`/ws/v1/visits/${visitId}/`);
    const announce = () => this.send({ type: "media", ...media.state });
    socket.on("open", () => socket.send({ type: "join", page: this.page, media: media.state }));
    socket.on("ice", ({ configuration }) => this.configuration = configuration);
    socket.on("room", (state) => {
      const returned = !this.isSeated;
      this.isSeated = true;
      this.emit("state", this.state = state);
      if (!returned) return;
      announce();
      this.emit("seated", true);
    });
    for (const name of ["lost", "closed"]) {
      socket.on(name, () => this.emit("seated", this.isSeated = false));
    }
    for (const name of RELAYED) socket.on(name, (message) => this.emit(name, message));
    media.on("change", announce);
  }

  /** Returns false while there is no connection. */
  send(message) {
    return this.isSeated && this.#socket.send(message);
  }

  /** The running exam, or null. */
  get exam() {
    return this.state?.exam?.running ? this.state.exam : null;
  }

  /** Until the patient has agreed to an exam, they can still ask about it. */
  get isHushed() {
    return Boolean(this.exam && this.state.consented);
  }

  person(role) {
    return this.state.people.find((person) => person.role === role);
  }

  /** The `cues` of plugins.js, for one exam. */
  cues(exam, signal) {
    const cues = new Emitter();
    cues.send = (cue) => this.send({ type: "cue", data: { exam: exam.id, cue } });
    const hello = () => this.send({ type: "cue", data: { exam: exam.id } });
    const stops = [
      this.on("cue", ({ data }) => {
        if (data.exam === exam.id) cues.emit(data.cue ? "cue" : "sync", data.cue);
      }),
      this.on("seated", (seated) => seated && hello() && cues.emit("sync")),
    ];
    signal.addEventListener("abort", () => stops.forEach((stop) => stop()));
    hello();
    return cues;
  }

  leave() {
    this.isSeated = false;
    this.#socket?.close();
  }
}
