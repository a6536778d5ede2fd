// A chest exam made alone with a phone: each place in turn, and then on to the result.

import { Sender } from "../capture/sender.js";
import { Sensor } from "../capture/sensor.js";
import { api } from "../core/api.js";
import { keepAwake } from "../capture/wake_lock.js";
import { say, viewer } from "../core/dom.js";
import { phrase, t } from "../core/language.js";
import { fetchPage } from "../core/regions.js";
import { recall, remember } from "../core/tab-memory.js";
import { ASKED_S } from "../recordings/duration.js";
import { recordHooks } from "../recordings/record-hooks.js";
import { Watcher } from "../recordings/watcher.js";
import { announce } from "./announcing.js";
import {
  findHeartbeat,
  heartSign,
  PHONE_INPUT,
  phoneAdvice,
  PLACE_IT,
  recordUntilEnough,
} from "./phone.js";
import { askedPlaces, pointAt } from "./places.js";

// The heart is loudest at the first, so the rhythm is read there, for longer.
const ORDER = ["erb", "mitral", "tricuspid", "pulmonary", "aortic"];
const usual = ORDER.slice(0, ASKED_S ? 1 : undefined).map((place) => ({
  place,
  posture: "sitting",
}));
const asked = askedPlaces(document);
const places = asked.length ? asked : usual;
const [FIRST_S, OTHERS_S, SPARE_S] = [ASKED_S ?? 25, ASKED_S ?? 15, 15];
const RESULT_MS = 20_000;
const RECONNECTING = phrase("Reconnecting. Nothing is lost.");
const part = (id) => document.getElementById(id);
const status = (text) => say(part("status"), text);
const RESUMED_WITHIN_MS = 20 * 60_000;
const memoryKey = `auricle.chest.${viewer.id}.${places.map(Object.values)}`;
const begun = recall(memoryKey);
const isResumed = Date.now() - begun?.atMs < RESUMED_WITHIN_MS;
let index = isResumed ? begun.index : 0;
let latest = isResumed ? begun.latest : null; // the id of the last recording

/** So that a reload, or Back, goes on from this place. */
const keepPlace = () => remember(memoryKey, { index, latest, atMs: Date.now() });

function leaveFor(address) {
  remember(memoryKey, null);
  location.assign(address);
}

function show(step) {
  for (const name of ["ready", "place", "listening"]) part(name).hidden = name !== step;
  part(step).querySelector("h2").focus({ preventScroll: true });
  part("phone-exam").dataset.step = step;
  part("phone-exam").scrollIntoView();
}

function showPlace({ isRepeat = false } = {}) {
  if (index === places.length) return finish();
  if (latest) keepPlace();
  pointAt(part("place"), places[index].place);
  for (const guide of part("place").querySelectorAll("[data-posture]")) {
    guide.hidden = !asked.length || guide.dataset.posture !== places[index].posture;
  }
  const count = { number: index + 1, total: places.length };
  part("count").textContent = t("Place {number} of {total}", count);
  part("start").textContent = isRepeat ? t("Try this place again") : t("Start");
  part("skip").hidden = !isRepeat || index + 1 === places.length;
  part("finish").hidden = !latest;
  show("place");
}

async function finish() {
  const { examination } = await api("GET", `recordings/${latest}/`).catch(() => ({}));
  leaveFor(examination ? `/examinations/${examination}/` : `/recordings/${latest}/`);
}

/** The result as the server words it, or null if it is slow to come. */
async function resultOf(watcher) {
  await new Promise((resolve) => {
    watcher.whenAnalysed(resolve);
    setTimeout(resolve, RESULT_MS);
  });
  return (await fetchPage(`/recordings/${watcher.id}/summary/`))?.querySelector("[data-status]");
}

async function record(sensor, stopping) {
  const { signal } = stopping;
  const sign = heartSign(part("listening").querySelector("[data-heard]"));
  const advise = () => say(part("advice"), phoneAdvice(sensor));
  sensor.on("advice", advise);
  advise();
  sign.progress(0);
  part("stop").onclick = () => stopping.abort();
  show("listening");
  await findHeartbeat({ sensor, sign, status, signal });
  signal.throwIfAborted();
  const sender = await Sender.start(sensor, {
    kind: "chest",
    options: places[index],
    capture: { sensor: "phone", device: null },
  });
  const watcher = new Watcher(latest = sender.recording.id);
  keepPlace();
  const enoughS = index ? OTHERS_S : FIRST_S;
  recordUntilEnough({ sender, watcher, sign, enoughS, longestS: enoughS + SPARE_S });
  part("stop").onclick = () => sender.stop();
  if (signal.aborted) sender.stop();
  sender.on("connection", (up) => say(part("advice"), up ? phoneAdvice(sensor) : RECONNECTING));
  sender.on("stopped", () => status(phrase("Saving. Keep this page open.")));
  for (const hook of recordHooks.started) hook({ sensor, sender });
  try {
    const reason = await sender.done;
    sensor.close();
    say(part("advice"), reason);
    return await resultOf(watcher);
  } finally {
    watcher.close();
  }
}

async function examine() {
  const stopping = new AbortController();
  let sensor;
  say(part("advice"), "");
  part("outcome").replaceChildren();
  part("start").disabled = true;
  keepAwake(stopping.signal);
  announce(PLACE_IT); // an iPhone speaks only if it first does so in a press
  try {
    const result = await record(sensor = await Sensor.open(PHONE_INPUT), stopping);
    // What cannot wait must not wait for the other places.
    if (result?.querySelector("[data-danger]")) return leaveFor(`/recordings/${latest}/`);
    const isRepeat = Boolean(result) && result.dataset.status !== "ok";
    if (isRepeat) part("outcome").replaceChildren(...result.querySelectorAll("[data-setback]"));
    else index++;
    showPlace({ isRepeat });
  } catch (error) {
    if (!stopping.signal.aborted) say(part("advice"), error.message);
    showPlace();
  } finally {
    stopping.abort();
    sensor?.close();
    part("start").disabled = false;
  }
}

part("begin").onclick = () => showPlace();
part("start").onclick = examine;
part("finish").onclick = finish;
part("skip").onclick = () => {
  index++;
  part("outcome").replaceChildren();
  showPlace();
};
if (isResumed) showPlace();
