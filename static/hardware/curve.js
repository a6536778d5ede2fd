import { t } from "../core/language.js";
import { axis, COLOURS, draw } from "../core/plots.js";

// The first taps matter most, so the axis is logarithmic, with room for tap 0.
const place = (tap) => Math.log(tap + 2);
const TICKS = { 0: "0", 5: "200", 26: "1k", 77: "3k", 255: "10k" };

/** The level at each setting, from a calibration's `values`. */
export function drawCurve(target, { tap, curve_db, measured_taps, measured_db }) {
  target.role = "img";
  target.ariaLabel = t("The level at each of the board's settings. It is highest at tap {tap}.", {
    tap,
  });
  const dots = (x, y, marker) => ({ x, y, marker, mode: "markers", hoverinfo: "skip" });
  return draw(target, [
    dots(measured_taps.map(place), measured_db, { color: COLOURS.second, size: 5 }),
    {
      x: curve_db.map((_, at) => place(at)),
      y: curve_db,
      mode: "lines",
      line: { color: COLOURS.main },
      hovertemplate: "%{pointNumber}: %{y:.1f} dB<extra></extra>",
    },
    dots([place(tap)], [0], { color: COLOURS.s1, size: 13, symbol: "diamond" }),
  ], {
    xaxis: axis(t("Resistance (Ω)"), {
      tickvals: Object.keys(TICKS).map(Number).map(place),
      ticktext: Object.values(TICKS),
    }),
    yaxis: axis(t("Level (dB)")),
  });
}
