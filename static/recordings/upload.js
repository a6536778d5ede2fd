import { upload } from "../core/api.js";
import { say } from "../core/dom.js";

const MAX_BYTES = 512 * 1024 * 1024;

function arteryOptions(text) {
  if (!text.trim()) return {};
  const centimetres = Number(text.replace(",", "."));
  if (!(centimetres >= 15 && centimetres <= 150)) {
    throw new Error("Give the length in centimetres, from 15 to 150. It is often about 55.");
  }
  return { path_length_m: centimetres / 100 };
}

/**
 * Drive recordings/upload_form.html, and call `onSent` with the stored recording.
 * `moreDetails` returns any further fields for the API.
 */
export function mountUpload(form, onSent, moreDetails = () => ({})) {
  const { kind, file, path_cm: path } = form.elements;
  const [progress, problem, button] = ["progress", "[role=alert]", "button"]
    .map((selector) => form.querySelector(selector));
  kind.onchange = () => form.querySelector("[data-artery]").hidden = kind.value !== "aog";
  kind.onchange();
  form.onsubmit = async (event) => {
    event.preventDefault();
    say(problem, "");
    button.disabled = true;
    try {
      if (file.files[0].size > MAX_BYTES) {
        throw new Error("The file is larger than the limit of 512 MB. Send a shorter one.");
      }
      const fields = {
        ...moreDetails(),
        kind: kind.value,
        patient: form.dataset.patient,
        visit: form.dataset.visit,
        options: kind.value === "aog" ? arteryOptions(path.value) : {},
        file: file.files[0],
      };
      const device = form.elements.device?.value;
      if (device) fields.capture = { ...fields.capture, device };
      Object.assign(progress, { hidden: false, value: 0 });
      const recording = await upload("recordings/", fields, (share) => progress.value = share);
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
