import { element, viewer, write } from "../core/dom.js";
import { t } from "../core/language.js";
import { part, randomId } from "./page.js";

/** A message is kept, and sent again after a reconnect, until the room says it back. */
export class Chat {
  #room;
  #unsent = new Map(); // by key, of {text, item, isPassing}
  #seen = new Set();

  constructor(room) {
    this.#room = room;
    room.on("chat", ({ messages }) => messages.forEach((message) => this.#add(message)));
    room.on("seated", (seated) => {
      if (!seated) return;
      for (const [key, { text, item, isPassing }] of this.#unsent) {
        if (isPassing) write(item.firstElementChild, t("Not sent"));
        else room.send({ type: "chat", key, text });
      }
    });
    part("chat-form").onsubmit = (event) => {
      event.preventDefault();
      this.send(event.target.elements.text.value.trim());
      event.target.reset();
    };
  }

  /** One that `isPassing`, such as "Hold your breath", must not arrive late, so it is sent once. */
  send(text, { isPassing = false } = {}) {
    if (!text) return;
    const key = randomId();
    this.#unsent.set(key, { text, isPassing, item: this.#show(t("Sending…"), text, true) });
    this.#room.send({ type: "chat", key, text });
  }

  #add({ key, author, author_name: name, text }) {
    if (this.#seen.has(key)) return;
    this.#seen.add(key);
    this.#unsent.get(key)?.item.remove();
    this.#unsent.delete(key);
    this.#show(author === viewer.id ? t("You") : name, t(text), author === viewer.id);
  }

  #show(name, text, own) {
    const item = element("p", { className: own ? "own" : "" }, element("strong", {}, name), text);
    part("chat").append(item);
    part("chat").scrollTop = part("chat").scrollHeight;
    return item;
  }
}
