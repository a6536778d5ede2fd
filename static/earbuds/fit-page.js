import { checkFit } from "./fit.js";
import { withSensorOnPress } from "./pressing.js";

withSensorOnPress(
  document.getElementById("check"),
  (sensor) => checkFit(sensor, document.getElementById("fit-verdict")),
);
