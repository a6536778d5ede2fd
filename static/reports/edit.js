// Saves the draft as it is written, so that an interruption or the idle time-out loses nothing.

const PAUSE_MS = 3000;
const form = document.getElementById("draft");
const status = document.getElementById("saved");
let timer = null;
let saving = Promise.resolve();

async function save() {
  const body = new FormData(form);
  body.append("quietly", "");
  const response = await fetch(form.action, { method: "POST", body }).catch(() => null);
  const saved = response?.status === 204;
  if (!timer) status.textContent = saved ? "Draft saved." : "Not saved. Keep this page open.";
  if (!response) saveSoon();
}

function saveSoon() {
  clearTimeout(timer);
  timer = setTimeout(() => {
    timer = null;
    saving = saving.then(save);
  }, PAUSE_MS);
}

form.oninput = () => {
  status.textContent = "";
  saveSoon();
};
form.onsubmit = async (event) => {
  event.preventDefault();
  await saving; // so that an older text cannot arrive after this one
  clearTimeout(timer);
  timer = null;
  form.submit();
};
addEventListener("beforeunload", (event) => timer && event.preventDefault());

for (const button of form.querySelectorAll("[data-phrase]")) {
  button.onclick = () => {
    const field = form.elements[button.dataset.part];
    const { selectionStart: start, selectionEnd: end, value } = field;
    const gap = /\S$/.test(value.slice(0, start)) ? " " : "";
    field.setRangeText(gap + button.dataset.phrase, start, end, "end");
    field.focus();
    form.oninput();
  };
}
