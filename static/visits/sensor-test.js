// Listening for a heartbeat for a few seconds, without recording it.

import { say } from "../core/dom.js";
import { LiveTrace } from "../recordings/live-trace.js";
import { heartExam } from "./heart-exam.js";
import { part } from "./page.js";
import { chosenSource, openSensor } from "./sound-sources.js";

const LISTEN_S = 7;
const SETTLE_S = 1;
const SENT_RATE_HZ = 4000;
const NOT_CHECKED = "The sound could not be checked. Check your connection and try again.";

export function mountSensorTest(media) {
  const trace = new LiveTrace(part("sensor-trace"));
  const tell = (text, look = "") => {
    say(part("sensor-verdict"), text);
    part("sensor-verdict").className = `notice ${look}`;
  };
  const choose = () => chosenSource()?.choose?.();
  part("pick-sensor").addEventListener("change", async () => {
    tell("");
    await Promise.resolve().then(choose).catch((error) => tell(error.message, "warning"));
  });

  let testing = false;
  part("test-sensor").onclick = async () => {
    if (testing) return;
    testing = true;
    let sensor;
    try {
      await choose();
      tell("Listening. Keep still and do not talk.");
      await media.rest("sensor test", true);
      const kind = chosenSource()?.kinds?.[0] ?? "ear";
      sensor = await openSensor(heartExam(kind), {});
      trace.clear();
      part("sensor-live").hidden = false;
      const reading = await read(await listen(sensor, trace), kind);
      const advice = sensor.advice?.join(" ");
      if (advice || reading.quality === "poor") return tell(advice || reading.advice, "warning");
      const whose = sensor.details?.is_simulated ? "the simulated" : "your";
      const rate = `${Math.round(reading.heart_rate_bpm)} beats a minute`;
      tell(`It works. We can hear ${whose} heart, at ${rate}. Nothing was saved.`, "success");
    } catch (error) {
      tell(error.message, "warning");
    } finally {
      sensor?.close();
      testing = false;
      part("sensor-level").value = 0;
      media.rest("sensor test", false);
    }
  };
}

/** Resolves with a few seconds, averaged down to about SENT_RATE_HZ. */
function listen(sensor, trace) {
  const { channels } = sensor;
  const factor = Math.max(1, Math.round(sensor.rateHz / SENT_RATE_HZ));
  const rateHz = Math.round(sensor.rateHz / factor);
  const sound = new Float32Array(LISTEN_S * rateHz * channels);
  let [origin, shown] = [null, 0];
  return new Promise((resolve, reject) => {
    setTimeout(() => reject(new Error("No sound arrived. Check the plug.")), 4000 * LISTEN_S);
    sensor.on("ended", (reason) => reject(new Error(reason)));
    sensor.on(
      "level",
      (peak) => part("sensor-level").value = Math.max(0, 1 + Math.log10(peak) / 4),
    );
    const stop = sensor.on("block", ({ first, samples }) => {
      origin ??= first;
      samples.forEach((sample, index) => {
        const frame = Math.floor((first - origin + Math.floor(index / channels)) / factor);
        sound[frame * channels + index % channels] += sample / factor;
      });
      const end = Math.floor((first - origin + samples.length / channels) / factor);
      const fresh = sound.subarray(shown * channels, end * channels);
      trace.add({ first: shown, rateHz, channels, samples: fresh });
      if ((shown = end) < LISTEN_S * rateHz) return;
      stop();
      resolve({ rateHz, channels, samples: sound.subarray(SETTLE_S * rateHz * channels) });
    });
  });
}

async function read({ rateHz, channels, samples }, kind) {
  const query = new URLSearchParams({ rate_hz: rateHz, channels, kind });
  const response = await fetch(`/self-test/reading/?${query}`, {
    method: "POST",
    headers: { "X-CSRFToken": document.querySelector("meta[name=csrf-token]").content },
    body: new Blob([new Uint32Array(2), samples]), // a stream's frame, numbered 0
  }).catch(() => null);
  if (!response?.ok || response.redirected) throw new Error(NOT_CHECKED);
  return response.json();
}
