// Drives recordings/listening.html.

import { isShortcut, isShown } from "../core/dom.js";
import { ListeningChain } from "./listening.js";

const SHORTCUTS = {
  b: "[value=bell]",
  d: "[value=diaphragm]",
  x: "[value=extended]",
  u: "[name=pitch_up]",
};

export class ListeningControls {
  #root;
  #chains = [];

  constructor(root) {
    this.#root = root;
    root.oninput = () => this.#apply();
    document.addEventListener("keydown", (event) => {
      const control = SHORTCUTS[event.key.toLowerCase()];
      if (control && isShortcut(event) && isShown(root)) {
        root.querySelector(control).click();
      }
    });
  }

  /** A chain that plays into the context, and follows these controls. */
  chainFor(context) {
    this.#chains.push(new ListeningChain(context));
    this.#apply();
    return this.#chains.at(-1);
  }

  #apply() {
    const field = (selector) => this.#root.querySelector(selector);
    const gainDb = field("[name=gain]").valueAsNumber;
    field("[data-gain]").textContent = `${gainDb > 0 ? "+" : ""}${gainDb} dB`;
    const filter = field("[name=filter]:checked").value;
    const pitchUp = field("[name=pitch_up]").checked;
    for (const chain of this.#chains) chain.apply({ filter, gainDb, pitchUp });
  }
}
