// What the room's modules share.

export { write } from "../core/dom.js";

export const part = (id) => document.getElementById(id);

/** `crypto.randomUUID` is missing over plain HTTP, where the page must still give its advice. */
export function randomId() {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  const hex = [...bytes].map((byte) => byte.toString(16).padStart(2, "0")).join("");
  return hex.replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

/** Run once every app's plug-in module has. */
export function whenPluggedIn(start) {
  addEventListener("DOMContentLoaded", start);
}
