import { say } from "../core/dom.js";
import { phrase } from "../core/language.js";
import { loadCharts } from "../core/plots.js";
import { uploadRecording } from "./resumable.js";

const MAX_BYTES = 512 * 1024 * 1024;
const WAITING = phrase(
  "The connection is lost. Keep this page open: the upload will carry on by itself.",
);

/**
 * The options in a kind's own inputs, each of which names one in `data-option`.
 * A number's input also has `data-least`, `data-most`, the `data-advice` for a value outside them,
 * and `data-per-unit` if it is typed in a smaller unit than the option's.
 */
function readOptions(inputs) {
  const options = {};
  for (const { value, dataset } of inputs) {
    if (!value.trim()) continue;
    const number = Number(value.replace(",", "."));
    if (!dataset.advice) options[dataset.option] = value;
    else if (number >= dataset.least && number <= dataset.most) {
      options[dataset.option] = number / (dataset.perUnit ?? 1);
    } else throw new Error(dataset.advice);
  }
  return options;
}

/**
 * Drive recordings/upload_form.html, and call `onSent` with the stored recording.
 * `moreDetails` returns any further fields for the API.
 */
export function mountUpload(form, onSent, moreDetails = () => ({})) {
  const { kind, file } = form.elements;
  const [progress, problem, button] = ["progress", "[role=alert]", "button"]
    .map((selector) => form.querySelector(selector));
  kind.onchange = () => {
    for (const part of form.querySelectorAll("[data-kind]")) {
      part.hidden = part.dataset.kind !== kind.value;
    }
  };
  kind.onchange();
  // The result's page finds it fetched and compiled. In a room it would only disturb the call.
  if (!form.dataset.visit) form.onpointerdown = form.oninput = () => loadCharts().catch(() => {});
  form.onsubmit = async (event) => {
    event.preventDefault();
    say(problem, "");
    button.disabled = true;
    try {
      if (file.files[0].size > MAX_BYTES) {
        throw new Error(phrase("The file is larger than the limit of 512 MB. Send a shorter one."));
      }
      const fields = {
        ...moreDetails(),
        kind: kind.value,
        patient: form.dataset.patient,
        visit: form.dataset.visit,
        options: readOptions(form.querySelectorAll(`[data-kind="${kind.value}"] [data-option]`)),
        file: file.files[0],
      };
      const madeAt = form.elements.recorded_at?.value;
      if (madeAt) fields.recorded_at = new Date(madeAt).toISOString();
      const sensor = form.querySelector(`[data-kind="${kind.value}"] [data-sensor]`)?.value;
      if (sensor) fields.capture = { ...fields.capture, sensor };
      const device = form.elements.device?.value;
      if (device) fields.capture = { ...fields.capture, device };
      Object.assign(progress, { hidden: false, value: 0 });
      const recording = await uploadRecording(fields, (share) => {
        progress.value = share;
        say(problem, "");
      }, () => say(problem, WAITING));
      file.value = "";
      onSent(recording);
    } catch (error) {
      say(problem, error.message);
    } finally {
      progress.hidden = true;
      button.disabled = false;
    }
  };
}
