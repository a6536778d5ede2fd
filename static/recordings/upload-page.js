// A file sent outside a visit, and then on to its result.

import { captureDetails } from "./record-hooks.js";
import { mountUpload } from "./upload.js";

mountUpload(
  document.querySelector("[data-upload]"),
  (recording) => location.assign(`/recordings/${recording.id}/`),
  () => ({ capture: captureDetails() }),
);
