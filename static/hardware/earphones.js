// Names the earphones in each heart recording, and first gives a plug-in board its setting.

import { element, say } from "../core/dom.js";
import { phrase, t } from "../core/language.js";
import { recordHooks } from "../recordings/record-hooks.js";
import { savedMatch } from "./calibrations.js";
import { ADVICE, PlugInBoard } from "./plug-in-board.js";

const units = JSON.parse(document.getElementById("hardware-units").textContent)
  .filter((unit) => !unit.isVirtual && unit.exams.includes("ear"));
const picker = document.getElementById("earphones"); // a visit's room has none
const key = `auricle.earphones.${document.body.dataset.user}`;
let details = {};

function chosenId() {
  const saved = localStorage.getItem(key);
  if (saved === "" || units.some(({ id }) => id === saved)) return saved;
  return picker?.value ?? (units.length === 1 ? units[0].id : "");
}

// The potentiometer forgets its setting whenever the power goes.
async function restoreSetting(unit, sensor) {
  if (!navigator.serial) throw new Error(ADVICE.unsupported);
  const saved = await savedMatch(unit.id, sensor);
  if (!saved) throw new Error(phrase("The board is not set up on this computer: see My devices."));
  let failure = new Error(ADVICE.unplugged);
  for (const port of await navigator.serial.getPorts()) {
    let board;
    try {
      board = await PlugInBoard.open(port);
      await board.setTap(saved.values.tap);
      return { impedance_tap: saved.values.tap, firmware: board.firmware };
    } catch (error) {
      failure = error;
    } finally {
      await board?.close();
    }
  }
  throw failure;
}

// Without its setting a board is only quieter, so the recording goes ahead.
recordHooks.before.push(async (sensor, { stage } = {}) => {
  const unit = units.find(({ id }) => id === (picker?.value ?? chosenId()));
  details = { device: unit?.id ?? null };
  if (unit?.kind !== "plug_in_board") return;
  const notice = document.getElementById("board-advice") ??
    element("p", { className: "notice warning", role: "status" });
  say(notice, "");
  try {
    Object.assign(details, await restoreSetting(unit, sensor));
  } catch (error) {
    details.impedance_tap = null;
    say(notice, t(error.message) + " " + t("This recording may be faint."));
    stage?.append(notice);
  }
});

// Uploads ask too, and must not get the details of an earlier live recording.
recordHooks.capture.push(() => {
  const taken = details;
  details = {};
  return taken;
});

if (picker) {
  picker.value = chosenId();
  picker.onchange = () => localStorage.setItem(key, picker.value);
}
