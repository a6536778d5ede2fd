// A heart sound's wave and the picture of its beat, drawn without a charting library.

export const SHOWN_S = 5;
const TOP_DB = 24;
const HEAT = [[0, 255, 255, 255], [0.2, 251, 217, 138], [0.55, 217, 84, 58], [1, 58, 13, 63]];
const LINE_PX = 16;

const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);

/** A cleared context whose units are CSS pixels, with its width and height. */
function prepared(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { font: "11px system-ui, sans-serif", fillStyle: colour("muted") });
  return [pen, width, height];
}

const shownAs = new WeakMap();

/** Draw the few seconds that hold `timeS`, scaled to their own peak, with a cursor there. */
export function drawWave(canvas, wave, sound, timeS) {
  const state = [wave, timeS, canvas.clientWidth, canvas.clientHeight];
  if (shownAs.get(canvas)?.every((one, index) => one === state[index])) return;
  shownAs.set(canvas, state);
  const [pen, width, height] = prepared(canvas);
  if (!wave) return;
  const startS = Math.floor(timeS / SHOWN_S) * SHOWN_S;
  const x = (atS) => (atS - startS) / SHOWN_S * width;
  const [middle, reach] = [height / 2, height / 2 - LINE_PX];
  pen.textAlign = "left";
  for (let second = startS; second < startS + SHOWN_S; second++) {
    pen.fillText(`${second} s`, x(second) + 2, height - 3);
  }
  pen.textAlign = "center";
  for (
    const [name, timesS] of [[sound.s2_s.length ? "S1" : "beat", sound.s1_s], ["S2", sound.s2_s]]
  ) {
    for (const atS of sound.shows_beats === false ? [] : timesS) {
      pen.fillText(name, x(atS), LINE_PX - 5);
    }
  }
  pen.fillStyle = colour("line");
  for (const [fromS, toS] of sound.left_out) {
    pen.fillRect(x(fromS), LINE_PX, x(toS) - x(fromS), 2 * reach);
  }
  const shown = wave.samples.subarray(startS * wave.rateHz, (startS + SHOWN_S) * wave.rateHz);
  const peak = shown.reduce((most, value) => Math.max(most, Math.abs(value)), 1e-9);
  const perPixel = SHOWN_S * wave.rateHz / width;
  pen.fillStyle = colour("brand");
  for (let at = 0; at * perPixel < shown.length; at++) {
    const column = shown.subarray(at * perPixel, (at + 1) * perPixel + 1);
    const [low, high] = [Math.min(...column), Math.max(...column)].map((v) => v / peak * reach);
    pen.fillRect(at, middle - high, 1, Math.max(1, high - low));
  }
  pen.fillStyle = colour("bad");
  pen.fillRect(x(timeS), LINE_PX, 1.5, 2 * reach);
}

/** The picture of a sound's beat, or null if it has none. */
export async function loadPicture({ plots: url, track, unheard_hz }) {
  const plots = url && await fetch(url).then((response) => response.json()).catch(() => null);
  const picture = (plots?.tracks?.[track] ?? plots)?.beat_picture;
  return picture ? { ...picture, unheard_hz } : null;
}

/** For each band in which the ear held no heart sound, its first row of a picture and its end. */
export const unheardRows = (bandsHz, unheardHz) =>
  (unheardHz ?? []).map((edges) => edges.map((edge) => bandsHz.filter((hz) => hz < edge).length))
    .filter(([first, end]) => first < end);

const pictures = new WeakMap();
const resizing = new ResizeObserver((changes) => {
  for (const { target } of changes) paintPicture(target, pictures.get(target));
});

/** Power over the quiet phase, by pitch and time, on a fixed scale. What may be chance is blank. */
export function drawBeatPicture(canvas, picture) {
  pictures.set(canvas, picture);
  resizing.observe(canvas);
  paintPicture(canvas, picture);
}

function paintPicture(canvas, picture) {
  const [pen, width, height] = prepared(canvas);
  if (!picture) return;
  const { time_ms: timesMs, bands_hz: bands, rise_db: rise, error_db: error } = picture;
  const { systole_ms: s2, period_ms: period } = picture;
  const left = 42;
  const x = (ms) => left + Math.max(0, ms) / period * (width - left);
  const rowPx = (height - LINE_PX) / bands.length;
  const y = (band) => height - LINE_PX - (band + 1) * rowPx;
  bands.forEach((hz, band) => band % 2 || pen.fillText(`${hz} Hz`, 0, y(band) + rowPx / 2 + 4));
  for (const [ms, name] of [[0, "S1"], [s2, "S2"]]) pen.fillText(name, x(ms) - 6, height - 3);
  pen.textAlign = "center";
  pen.fillText("systole", x(s2 / 2), height - 3);
  pen.fillText("diastole", x((s2 + period) / 2), height - 3);
  rise.forEach((row, band) =>
    row.forEach((db, at) => {
      pen.fillStyle = heat(db > 2 * error[band][at] ? db / TOP_DB : 0);
      const [from, to] = [x(timesMs[at]), x(timesMs[at + 1] ?? period)];
      pen.fillRect(from, y(band), to - from + 1, rowPx + 0.5);
    })
  );
  pen.fillStyle = "rgba(214, 221, 224, 0.8)";
  for (const [first, end] of unheardRows(bands, picture.unheard_hz)) {
    pen.fillRect(left, y(end - 1), width - left, (end - first) * rowPx);
  }
}

function heat(share) {
  const at = Math.min(1, share);
  const above = Math.max(1, HEAT.findIndex(([stop]) => stop >= at));
  const [[from, ...low], [to, ...high]] = [HEAT[above - 1], HEAT[above]];
  return `rgb(${low.map((one, n) => one + (high[n] - one) * (at - from) / (to - from))})`;
}
