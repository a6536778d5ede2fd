// The visit's page, from the lobby through the waiting room to the call and its end.

import { api } from "../core/api.js";
import { say } from "../core/dom.js";
import { phrase, t } from "../core/language.js";
import { recall, remember } from "../core/tab-memory.js";
import { mountUpload } from "../recordings/upload.js";
import { Call } from "./call.js";
import { Chat } from "./chat.js";
import { RoomConnection } from "./connection.js";
import { Equipment } from "./equipment.js";
import { leadExams } from "./exam-lead.js";
import { PatientExam } from "./exam-patient.js";
import { heartExam } from "./heart-exam.js";
import { LocalMedia } from "./media.js";
import { part, whenPluggedIn, write } from "./page.js";
import { showPeople } from "./people.js";
import { registerExam } from "./plugins.js";
import { Stage } from "./stage.js";
import { showTrouble } from "./trouble.js";

const PHASES = ["lobby", "waiting", "inside", "over"];
const FORBIDDEN = 4403;
const { role, ...page } = part("room").dataset;
const visit = { id: page.visit, patient: page.patient };
const memoryKey = `auricle.visit.${visit.id}`;

export const room = new RoomConnection();
export const stage = new Stage(room, role);
const media = new LocalMedia();
export const call = new Call(room, media);
let patientExam = null;
let stopRemembering;

for (const kind of ["ear", "chest"]) registerExam(heartExam(kind));

function showPhase(phase) {
  if (part("room").dataset.phase === phase) return;
  part("room").dataset.phase = phase;
  for (const name of PHASES) part(name).hidden = name !== phase;
  part(phase).querySelector("[data-equipment-place]")?.append(part("equipment"));
  part(phase).querySelector("h2").focus({ preventScroll: true });
  scrollTo(0, 0);
}

// A phone that dims and locks stops recording. The lock is lost whenever the page is hidden.
function stayAwake() {
  if (room.state) navigator.wakeLock?.request("screen").catch(() => {});
}

const dueAtMs = Date.now() + 1000 * Number(page.earlyS);
const isEarly = () => Date.now() < dueAtMs;

/** Until the visit is nearly due, say when it is, and promise nobody. */
function showEarliness() {
  const isWaitedFor = room.state && room.person("cardiologist").page;
  for (const one of document.querySelectorAll("[data-when]")) {
    one.hidden = (one.dataset.when === "early") !== (isEarly() && !isWaitedFor);
  }
}

function join() {
  part("join").disabled = true;
  remember(memoryKey, media.wanted); // a reload goes straight back in, as muted or unseen as before
  stopRemembering = media.on("change", () => remember(memoryKey, media.wanted));
  room.join(visit.id, media);
}

function finish(reason) {
  stopRemembering();
  remember(memoryKey, null);
  room.leave();
  patientExam?.stop();
  call.hangUp();
  stage.close();
  media.close();
  say(part("problem"), "");
  write(part("over-reason"), t(reason));
  showPhase("over");
}

room.on("state", ({ admitted }) => {
  showPhase(admitted ? "inside" : "waiting");
  const here = room.person("cardiologist").page;
  write(part("waiting-for"), here ? t("is here, and will let you in.") : t("has not arrived yet."));
  showEarliness();
  part("hushed").hidden = !room.isHushed;
  part("room").toggleAttribute("data-examining", Boolean(room.exam));
  media.rest("exam", room.isHushed);
});
room.on("seated", (seated) => {
  say(part("problem"), seated ? "" : phrase("The connection was lost. Reconnecting…"));
  if (seated) stayAwake();
});
room.on("refused", ({ message }) => say(part("exam-problem"), message));
room.on("closed", ({ code, reason }) => {
  const isPutOut = code === FORBIDDEN && role === "guest";
  part("rejoin").hidden = code === 1000 || isPutOut;
  finish(isPutOut ? phrase("You can no longer take part in this visit.") : reason);
});
document.addEventListener("visibilitychange", stayAwake);
setInterval(showEarliness, 10_000);

part("join").onclick = join;
for (const button of document.querySelectorAll("[data-leave]")) {
  button.onclick = () => finish(phrase("You have left the visit."));
}
part("end")?.addEventListener("click", () => {
  const warning = isEarly() && !room.state.recordings.length
    ? "This visit's time has not come. Ending it cancels it, and emails everyone. Go on?"
    : "End the visit for everyone? The room cannot be opened again.";
  if (!confirm(warning)) return;
  api("POST", `visits/${visit.id}/end/`).catch((error) => say(part("problem"), error.message));
});

whenPluggedIn(() => {
  const chat = new Chat(room);
  showPeople({ room, role, visit });
  showTrouble({ room, call, media, role });
  new Equipment(media).on("earphones", () => {
    call.reroute();
    stage.stethoscope.player?.reroute();
  });
  if (role === "patient") patientExam = new PatientExam({ room, media, stage, visit });
  if (role === "cardiologist") leadExams({ room, chat, visit });
  const upload = document.querySelector("[data-upload]");
  if (upload) mountUpload(upload, () => part("stage").scrollIntoView({ block: "nearest" }));
  const wanted = recall(memoryKey);
  media.set(wanted ?? {});
  part("join").disabled = false;
  if (wanted) join();
});
