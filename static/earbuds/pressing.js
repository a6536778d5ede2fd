// Buttons that need the earbuds' microphones for a while.

import { Sensor } from "../capture/sensor.js";
import { say } from "../core/dom.js";

/** On a press, run `work` with an open sensor. What goes wrong is said in `#problem`. */
export function withSensorOnPress(button, work) {
  const problem = document.getElementById("problem");
  button?.addEventListener("click", async () => {
    button.disabled = true;
    say(problem, "");
    let sensor;
    try {
      sensor = await Sensor.open();
      await work(sensor);
    } catch (error) {
      say(problem, error.message);
    } finally {
      sensor?.close();
      button.disabled = false;
      button.focus();
    }
  });
}
