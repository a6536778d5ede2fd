// How long voices stay muted for an exam, in words.

import { t } from "../core/language.js";
import { exams } from "./plugins.js";

/** The recording's limit, or null if whoever started it set none. */
export const longestSOf = (exam) => exams.get(exam.kind)?.longestS ?? exam.longest_s ?? null;

/** `recordedS` is null until the recording has begun. */
export function silenceWords(exam, recordedS = null) {
  const longestS = longestSOf(exam);
  if (!longestS) return t("Silence until it is stopped");
  const seconds = Math.max(0, Math.ceil(longestS - recordedS));
  if (recordedS !== null) return t("Silence: up to {seconds} s more", { seconds });
  const wholeS = seconds + (exams.get(exam.kind)?.preparesS ?? 0);
  if (longestS === exams.get(exam.kind)?.whileItHelpsS) {
    return t("Silence: 1 to {minutes} minutes", { minutes: Math.round(wholeS / 60) });
  }
  return wholeS < 120
    ? t("Silence: about {seconds} seconds", { seconds: wholeS })
    : t("Silence: about {minutes} minutes", { minutes: Math.round(wholeS / 60) });
}
