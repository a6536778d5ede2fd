// Matching a plug-in board to this computer.

import { Sensor } from "../capture/sensor.js";
import { upload } from "../core/api.js";
import { say } from "../core/dom.js";
import { language, t } from "../core/language.js";
import { computerName, inputName, savedMatch } from "./calibrations.js";
import { drawCurve } from "./curve.js";
import { hearSweep } from "./matching.js";
import { ADVICE, choosePort, PlugInBoard } from "./plug-in-board.js";
import { virtualPort, VirtualSoundCard } from "./virtual.js";

const LOWEST_RATE_HZ = 44100;
const part = (id) => document.getElementById(id);
const { unit, probe: probeUrl, virtual } = part("matching").dataset;
const isVirtual = virtual !== undefined;
const plan = JSON.parse(part("plan").textContent);

function show({ values, created_at }) {
  part("result").hidden = false;
  part("setting").textContent = t(
    "Setting {tap} of 255 (about {resistance_ohm} Ω), found on {day}. " +
      "It is put on the board before each recording.",
    { ...values, day: new Date(created_at).toLocaleDateString(language, { dateStyle: "long" }) },
  );
  return drawCurve(part("curve"), values);
}

async function loadProbe(context) {
  try {
    return await context.decodeAudioData(await (await fetch(probeUrl)).arrayBuffer());
  } catch (error) {
    throw new Error(t("The test sound could not be loaded. Reload the page."), { cause: error });
  }
}

async function match(board, sensor) {
  if ((sensor.settings.input_rate_hz ?? sensor.rateHz) < LOWEST_RATE_HZ) {
    throw new Error(t("This input cannot carry ultrasound. Use the board's cable, not Bluetooth."));
  }
  if (sensor.advice.length) throw new Error(sensor.advice.join(" "));
  const probe = await loadProbe(sensor.context);
  part("step").textContent = t("Listening. Keep still.");
  const heard = await hearSweep({ sensor, board, probe, plan });
  const calibration = await upload(`devices/${unit}/match/`, {
    computer: computerName(),
    sound_input: inputName(sensor),
    rate_hz: sensor.rateHz,
    channels: sensor.channels,
    sound: new File([heard], "sweep.f32"),
  });
  await show(calibration);
  await board.setTap(calibration.values.tap);
}

part("start").onclick = async () => {
  part("start").disabled = true;
  say(part("problem"), "");
  part("step").textContent = t("Connecting to the board.");
  let board, sensor;
  try {
    const port = isVirtual ? virtualPort(unit) : await choosePort();
    board = await PlugInBoard.open(port);
    sensor = await (isVirtual ? VirtualSoundCard.open(port) : Sensor.open());
    await match(board, sensor);
    part("step").textContent = t("Done. The board is ready.");
  } catch (error) {
    part("step").textContent = "";
    say(part("problem"), error.message);
  } finally {
    sensor?.close();
    await board?.close();
    part("start").disabled = false;
  }
};

if (!isVirtual && !navigator.serial) say(part("problem"), ADVICE.unsupported);
savedMatch(unit).then((saved) => saved && part("result").hidden && show(saved), () => {});
