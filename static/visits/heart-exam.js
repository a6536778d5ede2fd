// The heart exams, in the form of plugins.js. stethoscope.js shows their sound.

import { element, say } from "../core/dom.js";
import { addPicker, guideTo } from "../heart/places.js";
import { captureDetails, recordHooks } from "../recordings/record-hooks.js";
import { simulatedHeartUrl } from "./sound-sources.js";

const LABELS = { ear: "Heart (earphones)", chest: "Heart (stethoscope)" };

export function heartExam(kind) {
  return {
    kind,
    label: LABELS[kind],
    hasPrompts: true,
    simulatedUrl: kind === "ear" ? simulatedHeartUrl : undefined,
    mountOptions: kind === "chest" ? ({ stage }) => addPicker(stage) : undefined,

    async prepare({ sensor, ...exam }) {
      if (exam.options.place) await guideTo(exam.stage, exam.options);
      if (!sensor.isMicrophone) return {};
      if (kind === "ear") { for (const hook of recordHooks.before) await hook(sensor, exam); }
      return { capture: captureDetails() };
    },
    started(exam) {
      const { sensor, stage, cues } = exam;
      const notice = adviceNotice(stage);
      const advise = () => {
        const advice = sensor.advice?.join(" ") ?? "";
        say(notice, advice);
        cues.send({ advice });
      };
      sensor.on("advice", advise);
      cues.on("sync", advise);
      advise();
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
