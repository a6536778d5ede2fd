// Listening for a heartbeat for a few seconds, without recording it.

import { say } from "../core/dom.js";
import { phrase, t } from "../core/language.js";
import { announce, BUZZ } from "../heart/announcing.js";
import { showHearing } from "../heart/hearing.js";
import { phoneAdvice } from "../heart/phone.js";
import { readHeart } from "../heart/reading.js";
import { LiveTrace } from "../recordings/live-trace.js";
import { heartExam } from "./heart-exam.js";
import { part } from "./page.js";
import { listensByPhone } from "./phone-exam.js";
import { chosenSource, openSensor } from "./sound-sources.js";

const LISTEN_S = 7;
const SETTLE_S = 1;
const SENT_RATE_HZ = 4000;

export function mountSensorTest(media) {
  const trace = new LiveTrace(part("sensor-trace"));
  const hearing = part("sensor-hearing").querySelector("[data-hearing]");
  const tell = (text, look = "") => {
    showHearing(hearing, null);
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
      tell(phrase("Listening. Keep still and do not talk."));
      await media.rest("sensor test", true);
      const kind = chosenSource()?.kinds?.[0] ??
        (chosenSource() ? "ear" : part("pick-sensor").dataset.kind);
      sensor = await openSensor(heartExam(kind), {});
      trace.clear();
      part("sensor-live").hidden = false;
      const reading = await readHeart(await listen(sensor, trace), kind);
      const byPhone = kind === "chest" && sensor.isMicrophone && listensByPhone();
      const advice = byPhone ? phoneAdvice(sensor) : sensor.advice?.join(" ");
      if (byPhone) announce(phrase("Finished. You can lift the phone."), BUZZ.done);
      if (advice || !reading.heart_rate_bpm) return tell(advice || reading.advice, "warning");
      const rate = Math.round(reading.heart_rate_bpm);
      const heard = sensor.details?.is_simulated
        ? t("It works. We can hear the simulated heart, at {rate} beats a minute.", { rate })
        : t("It works. We can hear your heart, at {rate} beats a minute.", { rate });
      tell(heard + " " + t("Nothing was saved."), "success");
      showHearing(hearing, reading);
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
    setTimeout(
      () => reject(new Error(phrase("No sound arrived. Check the plug."))),
      4000 * LISTEN_S,
    );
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
