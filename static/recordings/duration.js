// How long a heart recording made alone lasts. A link can ask for more, as `?seconds=60`.

const [USUAL_S, LONGEST_S] = [30, 300];
const asked = Math.round(Number(new URLSearchParams(location.search).get("seconds")));

export const ASKED_S = asked > USUAL_S && asked <= LONGEST_S ? asked : null;
export const DURATION_S = ASKED_S ?? USUAL_S;

for (const place of document.querySelectorAll("[data-duration]")) place.textContent = DURATION_S;
for (const bar of document.querySelectorAll("#running progress")) bar.max = DURATION_S;
