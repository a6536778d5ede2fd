// Playing the fit probe, and showing the verdict on it.

import { upload } from "../core/api.js";
import { element } from "../core/dom.js";
import { Tape } from "../capture/tape.js";
import { phrase, t } from "../core/language.js";

const SETTLE_S = 0.2;
const LATENCY_S = 0.7;
const SOMEONE_ELSE = phrase(
  "These ears do not match your earprint. Record only your own heart here. " +
    "If your earbuds or their tips are new, save your earprint afresh.",
);
const SIDES = { left: phrase("Left ear"), right: phrase("Right ear"), only: phrase("Earbud") };
const SEALS = { sealed: phrase("Good"), leaky: phrase("Loose"), open: phrase("Not in") };

/** Play the probe in both ears. Resolves with the fields that the earbud endpoints take. */
export async function hearProbe(sensor, signal) {
  const { context } = sensor;
  const response = await fetch("/earbuds/probe.wav").catch(() => null);
  if (!response?.ok || response.redirected) {
    throw new Error(
      phrase("The tone could not be fetched. Check your connection, and reload the page."),
    );
  }
  const buffer = await context.decodeAudioData(await response.arrayBuffer());
  const player = new AudioBufferSourceNode(context, { buffer });
  const tape = new Tape(sensor);
  signal?.addEventListener("abort", () => tape.close());
  const tapedFromS = context.currentTime;
  try {
    await tape.until(SETTLE_S);
    player.connect(context.destination);
    player.start();
    await tape.until(context.currentTime - tapedFromS + buffer.duration + LATENCY_S);
    return { sound: tape.since(0), ...tape.format };
  } finally {
    player.disconnect();
    tape.close();
  }
}

/** Check the fit, show the verdict in `place`, and resolve with it. */
export async function checkFit(sensor, place, signal) {
  const notice = (tone, text) => element("p", { className: `notice ${tone}` }, t(text));
  const badge = ({ side, seal }) =>
    element(
      "span",
      { className: `badge ${seal === "sealed" ? "success" : "warning"}` },
      `${t(SIDES[side])}: ${t(SEALS[seal])}`,
    );
  place.replaceChildren(notice("", phrase("Checking the fit. Keep still.")));
  try {
    const check = await upload("earbuds/fit/", await hearProbe(sensor, signal));
    const cautions = [...check.warnings, ...check.same_wearer === false ? [SOMEONE_ELSE] : []];
    place.replaceChildren(
      element("p", { className: "row" }, ...check.ears.map(badge)),
      notice(`verdict ${check.seal === "sealed" ? "success" : "warning"}`, check.message),
      ...cautions.map((text) => notice("warning", text)),
    );
    return check;
  } catch (error) {
    place.replaceChildren();
    throw error;
  }
}
