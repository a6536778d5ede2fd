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

// Chrome on Android lists its routes under these names. Its default is the first that is there.
const ANDROID_ROUTES = ["Wired headset", "USB audio", "Bluetooth headset", "Speakerphone"];

/** What a track listens through. On Android its own label is only "Default". */
export async function inputName(track) {
  const labels = (await devicesFor("sensor")).map(({ label }) => label);
  const isAndroid = labels.includes(ANDROID_ROUTES.at(-1));
  const isDefault = isAndroid && track.getSettings().deviceId === "default";
  return isDefault ? ANDROID_ROUTES.find((route) => labels.includes(route)) : track.label;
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
