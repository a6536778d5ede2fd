// Drives recordings/listening.html.

import { isShortcut } from "../core/dom.js";
import { ListeningChain } from "./listening.js";

const SHORTCUTS = {
  b: "[value=bell]",
  d: "[value=diaphragm]",
  x: "[value=extended]",
  u: "[name=pitch_up]",
};

export class ListeningControls {
  #root;
  #chain = null;

  constructor(root) {
    this.#root = root;
    root.oninput = () => this.#apply();
    document.addEventListener("keydown", (event) => {
      const control = SHORTCUTS[event.key.toLowerCase()];
      if (control && isShortcut(event) && root.checkVisibility()) {
        root.querySelector(control).click();
      }
    });
  }

  /** A chain that plays into the context, and follows these controls. */
  chainFor(context) {
    this.#chain = new ListeningChain(context);
    this.#apply();
    return this.#chain;
  }

  #apply() {
    const field = (selector) => this.#root.querySelector(selector);
    const gainDb = field("[name=gain]").valueAsNumber;
    field("[data-gain]").textContent = `${gainDb > 0 ? "+" : ""}${gainDb} dB`;
    this.#chain?.apply({
      filter: field("[name=filter]:checked").value,
      gainDb,
      pitchUp: field("[name=pitch_up]").checked,
    });
  }
}
