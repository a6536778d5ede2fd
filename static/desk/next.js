// On a review page, J marks the recording as read and opens the next unread one.

import { isShortcut } from "../core/dom.js";
import { watcher } from "../recordings/review.js";

const form = document.getElementById("read-and-next");

watcher.on("recording", ({ recording: { analysis } }) => {
  form.elements.analysis.value = analysis?.finished_at ? analysis.id : "";
});
document.addEventListener("keydown", (event) => {
  if (event.key.toLowerCase() === "j" && !event.repeat && isShortcut(event)) form.requestSubmit();
});
