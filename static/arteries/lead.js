// The cardiologist's side of an artery exam in a visit. The call is silent while it runs, so they
// lead by what is on the patient's screen.

import { say } from "../core/dom.js";
import { copyOf, isAortic, sitesOf } from "./parts.js";
import { TapeForm } from "./tape.js";

let mounted = null; // kept, with what is typed in it, while another exam is chosen

export function mountOptions({ stage, visit }) {
  mounted ??= makeOptions(visit);
  stage.replaceChildren(mounted.form);
  return mounted.read;
}

function makeOptions(visit) {
  const form = copyOf("options");
  const tape = new TapeForm(visit.patient);
  const tell = (text) => say(form.querySelector("[role=status]"), text);
  form.querySelector("[data-tape]").replaceWith(tape.root);
  form.prepend(tape.root.querySelector("[name=sites]").closest("label"));
  tape.load().catch((error) => tell(error.message));
  form.querySelector("button").onclick = () =>
    tape.save().then(
      () => tell(`Saved. The path is ${(100 * tape.pathLengthM).toFixed(1)} cm.`),
      (error) => tell(error.message),
    );
  async function read() {
    if (tape.isTyped) await tape.save();
    const posture = form.querySelector("[name=posture]");
    if (isAortic(tape.sites)) posture.value = "lying";
    return { sites: tape.sites, posture: posture.value };
  }
  return { form, read };
}

export function lead({ options, stage, signal, cues }) {
  const panel = copyOf("lead");
  const part = (name) => panel.querySelector(`[data-${name}]`);
  stage.replaceChildren(panel);
  for (const [end, site] of Object.entries(sitesOf(options.sites))) part(end).textContent = site;
  for (const button of part("hints").children) {
    button.onclick = () => {
      cues.send({ hint: button.textContent });
      say(part("sent"), `On their screen: “${button.textContent}”`);
    };
  }
  const unsubscribe = cues.on("cue", ({ step, title, problem, moves }) => {
    if (!step) return;
    say(part("title"), title && `The patient sees: ${title}`);
    say(part("problem"), problem);
    for (const button of part("moves").children) {
      button.hidden = !moves.includes(button.value);
      button.onclick = () => cues.send({ move: button.value, from: step });
    }
  });
  cues.send({ resend: true });
  signal.addEventListener("abort", () => {
    unsubscribe();
    panel.remove();
  });
}
