import { upload } from "../core/api.js";
import { say } from "../core/dom.js";
import { phrase, t } from "../core/language.js";
import { hearProbe } from "./fit.js";
import { withSensorOnPress } from "./pressing.js";

const { wearings, advised } = document.getElementById("enrolment").dataset;

function showCount(saved) {
  const complete = saved >= Number(advised);
  const text = complete
    ? phrase("Your earprint is saved. It is checked before each recording.")
    : t("{saved} of {advised} saved. Take the earbuds out, put them in again, and play the tone.", {
      saved,
      advised,
    });
  say(document.getElementById("count"), saved ? text : "");
  document.getElementById("count").classList.toggle("success", complete);
  document.getElementById("enrol").classList.toggle("primary", !complete);
}

showCount(Number(wearings));
withSensorOnPress(document.getElementById("enrol"), async (sensor) => {
  showCount((await upload("earbuds/earprint/", await hearProbe(sensor))).wearings);
});
