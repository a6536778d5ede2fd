// The patient's stethoscopes, as sources of sound in a visit.

import { phrase } from "../core/language.js";
import { registerSource } from "../visits/plugins.js";
import { chooseStethoscope, Stethoscope } from "./stethoscope.js";
import { virtualBluetoothDevice } from "./virtual.js";

for (const unit of JSON.parse(document.getElementById("hardware-units").textContent)) {
  if (unit.kind !== "stethoscope") continue;
  let device = unit.isVirtual ? virtualBluetoothDevice(unit.id) : null;
  registerSource({
    id: `device-${unit.id}`,
    label: unit.name,
    kinds: ["chest"],
    async choose() {
      if (!unit.isVirtual) device = await chooseStethoscope();
    },
    async open() {
      if (!device) throw new Error(phrase("Choose the stethoscope again as the heart sensor."));
      return await Stethoscope.open(device, unit.id);
    },
  });
}
