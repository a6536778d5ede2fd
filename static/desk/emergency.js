// The emergency page: keeps asking whether a doctor has seen the report.

import { keepRegionsFresh } from "../core/regions.js";

export function followAnswer() {
  keepRegionsFresh();
  addEventListener("idle-logout", (event) => event.preventDefault()); // the advice stays
  addEventListener("report-settled", () => document.getElementById("answer").replaceChildren());
}

if (document.getElementById("answer")) followAnswer();
