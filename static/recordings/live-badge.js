import { write } from "../core/dom.js";
import { t } from "../core/language.js";

/** Let a badge say "Live" only while the recording's sound is arriving. */
export function showLiveness(badge, { isStalled }) {
  if (!badge) return;
  badge.className = `badge ${isStalled ? "warning" : "live"}`;
  write(badge, isStalled ? t("No sound is arriving") : t("Live"));
}
