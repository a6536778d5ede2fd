// Choosing a place on the chest (heart/place_picker.html), and showing it to the patient.

export const copyOf = (id) => document.getElementById(id).content.firstElementChild.cloneNode(true);

/** The places that a request's link names, as `?places=mitral:left_side,aortic:`. */
export function askedPlaces(root) {
  const known = [...root.querySelectorAll("[data-place], [name=place]")]
    .map((spot) => spot.dataset.place ?? spot.value);
  return (new URLSearchParams(location.search).get("places") ?? "").split(",")
    .map((one) => one.split(":"))
    .filter(([place]) => known.includes(place))
    .map(([place, posture]) => ({ place, posture: posture || "sitting" }));
}

/** Drive a picker. Returns a function that gives the recording's `place` and `posture` options. */
export function mountPicker(picker) {
  const chosen = () => picker.querySelector("[name=place]:checked");
  picker.onchange = () => {
    if (!chosen()) return;
    const words = `${chosen().ariaLabel}. ${chosen().dataset.guide}`;
    picker.querySelector("[data-chosen]").textContent = words;
  };
  const [asked] = askedPlaces(picker);
  if (asked) {
    picker.querySelector(`[name=place][value=${asked.place}]`).checked = true;
    picker.querySelector("select").value = asked.posture;
    picker.onchange();
  }
  return () => {
    const options = { place: chosen()?.value, posture: picker.querySelector("select").value };
    return Object.fromEntries(Object.entries(options).filter(([, value]) => value));
  };
}

/** The same, for a picker drawn in the room. */
export const addPicker = (stage) => mountPicker(stage.appendChild(copyOf("place-picker")));

/** Mark one place on heart/chest.html, and put the way to find it in `[data-words]`. */
export function pointAt(root, place) {
  for (const spot of root.querySelectorAll("[data-place]")) {
    spot.classList.toggle("marked", spot.dataset.place === place);
  }
  root.querySelector("[data-words]").textContent = root.querySelector(".marked").dataset.guide;
}

/** Show where the sensor goes. Resolves when the patient presses the button. */
export function guideTo(stage, { place, posture }, id = "place-guide") {
  const guide = stage.appendChild(copyOf(id));
  pointAt(guide, place);
  guide.querySelector(`[data-posture="${posture}"]`)?.removeAttribute("hidden");
  const button = guide.querySelector("button");
  return new Promise((resolve) => {
    button.onclick = () => {
      button.hidden = true;
      resolve();
    };
  });
}
