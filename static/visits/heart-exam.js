// The heart exams, in the form of plugins.js. stethoscope.js shows their sound.

import { element, say } from "../core/dom.js";
import { phrase } from "../core/language.js";
import { LONGEST_S, recordWhileItHelps } from "../heart/hearing.js";
import { PHONE_INPUT, phoneAdvice } from "../heart/phone.js";
import { addPicker, guideTo } from "../heart/places.js";
import { captureDetails, recordHooks } from "../recordings/record-hooks.js";
import { listensByPhone, prepareOnChest } from "./phone-exam.js";
import { simulatedHeartUrl } from "./sound-sources.js";

const LABELS = { ear: phrase("Heart (earphones)"), chest: phrase("Heart (chest)") };
const LEAST_S = 60;

export function heartExam(kind) {
  const isChest = kind === "chest";
  let onPhone = null;
  return {
    kind,
    label: LABELS[kind],
    hasPrompts: true,
    preparesS: isChest ? 30 : 0,
    whileItHelpsS: isChest ? undefined : LONGEST_S,
    input: () => isChest && listensByPhone() ? PHONE_INPUT : {},
    simulatedUrl: isChest ? undefined : simulatedHeartUrl,
    mountOptions: isChest ? ({ stage }) => addPicker(stage) : undefined,

    async prepare({ sensor, ...exam }) {
      onPhone = null;
      if (isChest && sensor.isMicrophone && listensByPhone()) {
        return onPhone = await prepareOnChest({ sensor, ...exam });
      }
      if (exam.options.place) {
        exam.status(phrase("Find the place in the picture."));
        await guideTo(exam.stage, exam.options);
      }
      if (!sensor.isMicrophone) return isChest ? { capture: { sensor: "stethoscope" } } : {};
      if (isChest) return { capture: { ...captureDetails(), sensor: "stethoscope" } };
      for (const hook of recordHooks.before) await hook(sensor, exam);
      return { capture: captureDetails() };
    },
    started(exam) {
      const { sensor, stage, cues } = exam;
      const notice = adviceNotice(stage);
      const advise = () => {
        const advice = onPhone ? phoneAdvice(sensor) : sensor.advice?.join(" ") ?? "";
        say(notice, advice);
        cues.send({ advice });
      };
      sensor.on("advice", advise);
      cues.on("sync", advise);
      advise();
      onPhone?.started(exam);
      if (!isChest && exam.longestS === LONGEST_S) {
        recordWhileItHelps({
          ...exam,
          leastS: LEAST_S,
          onEnough: () => exam.sender.stop(),
          onGoingOn: () => exam.status(phrase("A longer recording will hear more. Keep still.")),
        });
      }
      for (const hook of recordHooks.started) hook(exam);
    },
    lead({ stage, cues }) {
      const notice = adviceNotice(stage);
      cues.on("cue", ({ advice }) => say(notice, advice && `The patient's page says: ${advice}`));
    },
  };
}

function adviceNotice(stage) {
  const notice = element("p", { className: "notice warning", role: "alert", hidden: true });
  stage.append(notice);
  return notice;
}
