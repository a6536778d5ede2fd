// Says whose line or microphone has failed, and what to do. The words are in room_trouble.html.

import { say } from "../core/dom.js";
import { part } from "./page.js";

export function showTrouble({ room, call, media, role }) {
  let shown = null;
  let hasMet = false;

  function find() {
    if (!room.isSeated) return "own-line";
    const other = room.person(role === "cardiologist" ? "patient" : "cardiologist");
    hasMet ||= Boolean(other.page && other.admitted);
    if (!other.page) return hasMet || role !== "cardiologist" ? "gone" : null;
    if (call.hasLost(other.page)) return "line";
    if (room.isHushed) return null;
    if (media.problems.microphone) return "own-microphone";
    return other.media.microphone_failed ? "microphone" : null;
  }

  function show() {
    if (!room.state?.admitted || shown === find()) return;
    shown = find();
    const words = shown && part("troubles").content.querySelector(`[data-trouble=${shown}]`);
    part("trouble").replaceChildren(...words ? [words.cloneNode(true)] : []);
    if (part("trouble-title")) say(part("trouble-title"), words?.firstElementChild.textContent);
    if (words) part("trouble").scrollIntoView({ block: "nearest" });
  }

  for (const name of ["state", "seated"]) room.on(name, show);
  for (const source of [call, media]) source.on("change", show);
}
