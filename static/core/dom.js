import { t } from "./language.js";

/** An element whose string children are text, never markup. */
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

/** Put a message in a notice, in the page's language, or hide the notice when there is none. */
export function say(notice, text) {
  notice.textContent = t(text ?? "");
  notice.hidden = !text;
}

/** Set text only when it differs, so that a screen reader does not repeat it. */
export function write(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

/** Whether a key press is free to be a shortcut: unmodified, and not meant for a field. */
export function isShortcut(event) {
  const typing = event.target.matches(
    "textarea, select, input:not([type=radio], [type=checkbox], [type=range])",
  );
  return !(typing || event.ctrlKey || event.metaKey || event.altKey);
}

export const viewer = { id: document.body.dataset.user, role: document.body.dataset.role };

/** Whether an element is on show. Safari has `checkVisibility` only from 17.4. */
export const isShown = (target) =>
  target.getClientRects().length > 0 && !target.closest("details:not([open])");
