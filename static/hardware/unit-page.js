import { drawCurve } from "./curve.js";

const match = document.getElementById("match");
if (match) drawCurve(document.getElementById("curve"), JSON.parse(match.textContent));
