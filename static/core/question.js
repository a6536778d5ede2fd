import { element } from "./dom.js";

/** A modal question. `answer` resolves with the index of the button pressed, or -1 if closed. */
export function question(title, text, buttons) {
  const dialog = element("dialog", { ariaLabel: title }, element("h2", {}, title));
  const choice = (label, index) =>
    element(
      "button",
      { className: index ? "" : "primary", onclick: () => dialog.close(index) },
      label,
    );
  dialog.append(
    element("p", {}, text),
    element("p", { className: "actions" }, ...buttons.map(choice)),
  );
  const answer = new Promise((resolve) =>
    dialog.onclose = () => {
      dialog.remove();
      resolve(Number(dialog.returnValue || -1));
    }
  );
  document.body.append(dialog);
  dialog.showModal();
  return { answer, close: () => dialog.close() };
}
