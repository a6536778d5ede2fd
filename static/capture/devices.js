// The camera, microphone, sensor and earphones that this browser's owner has chosen.

export const DEVICE_KINDS = {
  camera: "videoinput",
  microphone: "audioinput",
  sensor: "audioinput",
  earphones: "audiooutput",
};

const unsaved = new Map(); // for a browser that refuses storage

export function savedChoice(name) {
  try {
    return unsaved.get(name) ?? localStorage.getItem(`auricle.${name}`);
  } catch {
    return null;
  }
}

export function saveChoice(name, value) {
  try {
    localStorage.setItem(`auricle.${name}`, value);
  } catch {
    unsaved.set(name, value);
  }
}

/** The devices that the browser will name. Before permission is given, there are none. */
export async function devicesFor(name) {
  const all = await navigator.mediaDevices?.enumerateDevices() ?? [];
  return all.filter(({ kind, deviceId }) => kind === DEVICE_KINDS[name] && deviceId);
}

/** The chosen device's id if it is plugged in, or undefined for the system's usual one. */
export async function chosenDevice(name) {
  const saved = savedChoice(name);
  if (!saved) return undefined;
  return (await devicesFor(name)).find(({ deviceId }) => deviceId === saved)?.deviceId;
}

/** Route an AudioContext or a media element to the chosen output, where browsers allow it. */
export async function playThroughEarphones(player) {
  const chosen = await chosenDevice("earphones");
  const id = chosen && chosen !== "default" ? chosen : "";
  if (player.setSinkId && player.sinkId !== id) await player.setSinkId(id).catch(() => {});
}
