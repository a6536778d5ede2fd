// Choosing a place on the chest (heart/place_picker.html), and showing it to the patient.

const copyOf = (id) => document.getElementById(id).content.firstElementChild.cloneNode(true);

/** Drive a picker. Returns a function that gives the recording's `place` and `posture` options. */
export function mountPicker(picker) {
  const chosen = () => picker.querySelector("[name=place]:checked");
  picker.onchange = () => {
    if (!chosen()) return;
    const words = `${chosen().ariaLabel}. ${chosen().dataset.guide}`;
    picker.querySelector("[data-chosen]").textContent = words;
  };
  return () => {
    const options = { place: chosen()?.value, posture: picker.querySelector("select").value };
    return Object.fromEntries(Object.entries(options).filter(([, value]) => value));
  };
}

/** The same, for a picker drawn in the room. */
export const addPicker = (stage) => mountPicker(stage.appendChild(copyOf("place-picker")));

/** Show where the sensor goes. Resolves when the patient says that it is there. */
export function guideTo(stage, { place, posture }) {
  const guide = stage.appendChild(copyOf("place-guide"));
  const spot = guide.querySelector(`[data-place="${place}"]`);
  spot.classList.add("marked");
  guide.querySelector("[data-words]").textContent = spot.dataset.guide;
  guide.querySelector(`[data-posture="${posture}"]`)?.removeAttribute("hidden");
  const button = guide.querySelector("button");
  return new Promise((resolve) => {
    button.onclick = () => {
      button.hidden = true;
      resolve();
    };
  });
}
