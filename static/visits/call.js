// The faces and voices: a peer and a tile for each other person in the room.

import { playThroughEarphones } from "../capture/devices.js";
import { viewer } from "../core/dom.js";
import { Emitter } from "../core/emitter.js";
import { t } from "../core/language.js";
import { CAMERA } from "./media.js";
import { part, write } from "./page.js";
import { Peer } from "./peer.js";

const STUCK = t("The call cannot get through this network. Chat and exams still work.");
// On a slow device or line, the picture must give way to the heart sound.
const DURING_EXAM = { width: { ideal: 320 }, frameRate: { ideal: 5 } };
const DURING_EXAM_BPS = 60_000;

/** Emits "change" when a line may have come up or gone down. */
export class Call extends Emitter {
  #room;
  #media;
  #others = new Map(); // by page, of {peer, tile}
  #paced = new WeakMap(); // each camera track's constraints

  constructor(room, media) {
    super();
    [this.#room, this.#media] = [room, media];
    room.on("state", () => this.#match());
    room.on("signal", ({ from, data }) => this.#others.get(from)?.peer.receive(data));
    media.on("change", () => this.#show());
    for (const name of ["pointerdown", "keydown"]) addEventListener(name, () => this.#play());
  }

  reroute() {
    for (const { tile } of this.#others.values()) playThroughEarphones(tile.querySelector("audio"));
  }

  /** Whether the call with that page was up, and is now down. */
  hasLost(page) {
    const other = this.#others.get(page);
    return Boolean(other?.peer.wasConnected && !other.peer.isConnected);
  }

  hangUp() {
    for (const page of this.#others.keys()) this.#drop(page);
  }

  get #present() {
    const { admitted, people } = this.#room.state ?? {};
    return admitted ? people.filter((one) => one.page && one.admitted && one.id !== viewer.id) : [];
  }

  #match() {
    const pages = this.#present.map(({ page }) => page);
    for (const page of this.#others.keys()) if (!pages.includes(page)) this.#drop(page);
    for (const page of pages.filter((page) => !this.#others.has(page))) {
      const tile = part("tile").content.firstElementChild.cloneNode(true);
      const peer = new Peer(this.#room, page);
      peer.on("change", () => this.#show());
      this.#others.set(page, { peer, tile });
      part("tiles").append(tile);
      this.reroute();
    }
    this.#show();
  }

  #drop(page) {
    const { peer, tile } = this.#others.get(page);
    peer.close();
    tile.remove();
    this.#others.delete(page);
  }

  #show() {
    const { tracks, wanted } = this.#media;
    const silent = this.#room.isHushed;
    this.#pace(tracks.camera, silent ? DURING_EXAM : CAMERA);
    part("alone").hidden = this.#others.size > 0;
    for (const { page, name, media } of this.#present) {
      if (!this.#others.has(page)) continue;
      const { peer, tile } = this.#others.get(page);
      peer.send({
        audio: silent ? null : tracks.microphone,
        video: media.audio_only ? null : tracks.camera,
        videoBps: silent ? DURING_EXAM_BPS / this.#others.size : undefined,
      });
      // Two elements, since a <video> that never gets a picture may hold its sound back.
      const [video, audio] = tile.querySelectorAll("video, audio");
      const stream = peer.isConnected ? peer.stream : null;
      for (const player of [video, audio]) {
        if (player.srcObject !== stream) player.srcObject = stream;
      }
      video.muted = true;
      audio.muted = silent;
      video.hidden = !(stream && media.camera && !wanted.audio_only);
      const trying = peer.failures > 1 ? STUCK : t("Connecting…");
      const connecting = media.no_call ? t("No picture or voice. Exams work.") : trying;
      const unseen = wanted.audio_only || media.audio_only ? t("Audio only") : t("Camera off");
      write(tile.querySelector("[data-note]"), !stream ? connecting : video.hidden ? unseen : "");
      write(
        tile.querySelector("figcaption"),
        media.microphone ? name : t("{name} (muted)", { name }),
      );
      tile.dataset.connected = Boolean(stream);
    }
    this.#play();
    this.emit("change");
  }

  #pace(camera, constraints) {
    if (!camera || (this.#paced.get(camera) ?? CAMERA) === constraints) return;
    this.#paced.set(camera, constraints);
    camera.applyConstraints(constraints).catch(() => {}); // it then goes on as it was
  }

  #play() {
    for (const player of part("tiles").querySelectorAll(".tile :is(video, audio)")) {
      if (player.paused && player.srcObject) player.play().catch(() => {}); // until the next touch
    }
  }
}
