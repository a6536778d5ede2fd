// The list of a recording's annotations, and the cardiologist's form (recordings/annotations.html).

import { api, versionOf } from "../core/api.js";
import { element, isShortcut, isShown, say, viewer } from "../core/dom.js";
import { Emitter } from "../core/emitter.js";
import { language, t } from "../core/language.js";

const SHORTCUTS = {
  m: "murmur",
  p: "split",
  c: "click",
  3: "s3",
  4: "s4",
  a: "artefact",
  n: "note",
};

const LABELS = {
  murmur: t("Murmur"),
  split: t("Split"),
  click: t("Click"),
  artefact: t("Artefact"),
  note: t("Note"),
  symptom: t("I feel it now"),
};
const TIMINGS = {
  early_systolic: t("early systolic"),
  mid_systolic: t("mid systolic"),
  late_systolic: t("late systolic"),
  holosystolic: t("holosystolic"),
  early_diastolic: t("early diastolic"),
  mid_diastolic: t("mid diastolic"),
  late_diastolic: t("late diastolic"),
  continuous: t("continuous"),
};

const isClinician = viewer.role === "cardiologist";

export function annotationTitle({ label, timing, grade, is_wording_shared: isShared }) {
  if (isShared === false && !isClinician) return t("Mark");
  const words = [LABELS[label] ?? label.toUpperCase(), TIMINGS[timing], grade && `${grade}/6`];
  return words.filter(Boolean).join(", ");
}

const link = (text, onclick) =>
  element("button", { type: "button", className: "link", onclick }, text);

/** Emits "show" (an annotation) when someone asks to see its place. */
export class AnnotationPanel extends Emitter {
  /** Where a shortcut puts a finding when no span is chosen: the playhead, or the live end. */
  nowS = () => 0;
  #root;
  #form;
  #watcher = null;
  #unsubscribe = () => {};
  #editing = null; // the id, and the content that the edit began from
  #isTyped = false;
  #earlierId = null; // the recording that the form is about, if it is no longer the one on show
  #placed = false;
  #chosen = false; // by hand, and not just where the sound was when the form was entered
  #saving = false;
  #nextSpan = null; // chosen while the last finding was being saved

  constructor(root) {
    super();
    this.#root = root;
    this.#form = root.querySelector("form");
    if (!this.#form) return;
    const fields = this.#form.elements;
    fields.label.onchange = () => this.#showState();
    fields.onset_s.oninput = fields.end_s.oninput = () => this.#placed = this.#chosen = true;
    this.#form.oninput = ({ target }) => this.#isTyped ||= target.type !== "number";
    this.#form.addEventListener("focusin", ({ target, relatedTarget }) => {
      const isFresh = !this.#chosen && !this.#isTyped && !this.#form.contains(relatedTarget);
      // In From, a new value would take the caret to its end.
      if (target === fields.onset_s) this.#placed &&= !isFresh;
      else if (!this.#placed || isFresh && !this.#editing) this.#place(this.nowS());
    });
    this.#form.onkeydown = (event) => {
      if (event.key !== "Escape") return;
      event.target.blur();
      this.#form.reset();
    };
    this.#form.onsubmit = (event) => {
      event.preventDefault();
      if (!this.#saving) this.#attempt(() => this.#submit());
    };
    this.#form.onreset = () => {
      this.#editing = this.#earlierId = null;
      this.#placed = this.#chosen = this.#isTyped = false;
      setTimeout(() => this.#showState());
    };
    document.addEventListener("keydown", (event) => {
      const label = SHORTCUTS[event.key.toLowerCase()];
      if (!label || !isShortcut(event) || !this.#watcher || !isShown(root)) return;
      if (fields.label.querySelector(`[value=${label}]`).hidden) return;
      event.preventDefault();
      if (!this.#chosen && !this.#isTyped) this.#place(this.nowS());
      fields.label.value = label;
      this.#showState();
      fields.text.focus({ preventScroll: true });
    });
  }

  follow(watcher) {
    this.#unsubscribe();
    if (this.#isTyped) {
      this.#earlierId ??= this.#watcher.id;
      if (this.#earlierId === watcher.id) this.#earlierId = null;
      this.#showState();
    } else this.#form?.reset();
    this.#watcher = watcher;
    const stops = [
      watcher.on("annotations", ({ annotations }) => this.#list(annotations)),
      watcher.on("recording", () => this.#offerLabels()),
    ];
    this.#unsubscribe = () => stops.forEach((stop) => stop());
    this.#list(watcher.annotations);
    this.#offerLabels();
  }

  #offerLabels() {
    const kind = this.#watcher.recording?.kind;
    for (const option of this.#form?.querySelectorAll("[data-kinds]") ?? []) {
      option.hidden = Boolean(kind) && !option.dataset.kinds.split(" ").includes(kind);
    }
  }

  /** Choose the point or span that the next annotation is about. */
  select(startS, endS = null) {
    if (this.#saving) {
      this.#nextSpan = [startS, endS];
      return;
    }
    if (this.#earlierId) return;
    this.#chosen = true;
    this.#place(startS, endS);
  }

  /** Forget the chosen span, unless an annotation about it has been begun. */
  deselect() {
    this.#nextSpan = null;
    if (!this.#isTyped && !this.#editing && !this.#saving) this.#form?.reset();
  }

  #place(startS, endS = null) {
    if (!this.#form) return;
    this.#placed = true;
    this.#form.elements.onset_s.value = Math.max(0, startS).toFixed(3);
    this.#form.elements.end_s.value = endS?.toFixed(3) ?? "";
  }

  async #attempt(work) {
    const problem = this.#root.querySelector("[role=alert]");
    say(problem, "");
    await work().catch((error) => say(problem, error.message));
  }

  async #submit() {
    this.#saving = true;
    this.#nextSpan = null;
    this.#showState();
    try {
      await this.#save();
    } finally {
      this.#saving = false;
      this.#showState();
    }
    if (this.#nextSpan) this.select(...this.#nextSpan);
  }

  #content() {
    const fields = this.#form.elements;
    const onsetS = fields.onset_s.valueAsNumber;
    const durationS = fields.end_s.value ? fields.end_s.valueAsNumber - onsetS : 0;
    if (durationS < 0) throw new Error("The span must end after it starts.");
    const murmur = fields.label.value === "murmur";
    return {
      onset_s: onsetS,
      duration_s: durationS,
      label: fields.label.value,
      timing: murmur ? fields.timing.value : "",
      grade: murmur && fields.grade.value ? Number(fields.grade.value) : null,
      text: fields.text.value,
      is_private: fields.is_private.checked,
      is_wording_shared: fields.is_wording_shared.checked,
    };
  }

  /** Send only what was changed here. Saving again after a conflict keeps what is typed. */
  async #saveEdit(content) {
    const { id, began } = this.#editing;
    const stored = await api("GET", `annotations/${id}/`);
    const changed = Object.keys(content).filter((name) => content[name] !== began[name]);
    const clashes = changed.filter((name) =>
      ![this.#editing.stored[name], content[name]].includes(stored[name])
    );
    this.#editing.stored = stored;
    if (clashes.length) {
      const theirs = `${annotationTitle(stored)}, ${stored.onset_s.toFixed(2)} s: “${stored.text}”`;
      throw new Error(
        `Not saved. It was changed elsewhere, to ${theirs}. Save again to replace that.`,
      );
    }
    const changes = Object.fromEntries(changed.map((name) => [name, content[name]]));
    await api("PATCH", `annotations/${id}/`, changes, versionOf(stored));
  }

  async #save() {
    const content = this.#content();
    const recording = this.#earlierId ?? this.#watcher.id;
    if (this.#editing) await this.#saveEdit(content);
    else await api("POST", "annotations/", { recording, ...content });
    this.#form.querySelector(":focus")?.blur(); // so that the shortcuts work again
    this.#form.reset();
  }

  #edit(annotation) {
    if (this.#saving || this.#isTyped && !confirm("Drop what you have typed?")) return;
    this.#form.reset();
    const fields = this.#form.elements;
    const { onset_s: onsetS, duration_s: durationS } = annotation;
    this.select(onsetS, durationS ? onsetS + durationS : null);
    for (const name of ["label", "timing", "grade", "text"]) {
      fields[name].value = annotation[name] ?? "";
    }
    fields.is_private.checked = annotation.is_private;
    fields.is_wording_shared.checked = annotation.is_wording_shared;
    this.#editing = { id: annotation.id, began: this.#content(), stored: annotation };
    this.#showState();
    fields.text.focus();
  }

  #showState() {
    const form = this.#form;
    form.querySelector("[data-murmur]").hidden = form.elements.label.value !== "murmur";
    form.querySelector("[type=reset]").hidden = !this.#editing && !this.#earlierId;
    form.querySelector("[data-earlier]").hidden = !this.#earlierId;
    const action = this.#editing ? "Save" : "Add annotation";
    form.querySelector("[type=submit]").textContent = this.#saving ? "Saving…" : action;
  }

  #list(annotations) {
    this.#root.querySelector("ol").replaceChildren(...annotations.map((one) => this.#item(one)));
    this.#root.querySelector("[data-empty]").hidden = annotations.length > 0;
  }

  #item(annotation) {
    const { id, onset_s: onsetS, duration_s: durationS } = annotation;
    const place = `${onsetS.toFixed(2)}${durationS ? `–${(onsetS + durationS).toFixed(2)}` : ""} s`;
    const own = annotation.author === viewer.id;
    const history = element("ul", { className: "small muted", hidden: true });
    const showHistory = async () => {
      const earlier = await api("GET", `annotations/${id}/history/`);
      history.hidden = !history.hidden;
      history.replaceChildren(...earlier.map(({ content, replaced_at: at }) => {
        const until = new Date(at).toLocaleString(language, {
          dateStyle: "medium",
          timeStyle: "short",
        });
        const atS = (content.onset_sample / this.#watcher.recording.rate_hz).toFixed(2);
        const said = `${annotationTitle(content)}, ${atS} s. ${content.text}`;
        return element("li", {}, t("Until {until}: {said}", { until, said }));
      }));
    };
    const keptBack = isClinician && !annotation.is_private && !annotation.is_wording_shared;
    const share = () =>
      this.#attempt(() => api("PATCH", `annotations/${id}/`, { is_wording_shared: true }));
    const remove = () =>
      confirm(t("Remove this annotation?")) &&
      this.#attempt(() => api("DELETE", `annotations/${id}/`));
    return element(
      "li",
      {},
      element(
        "p",
        { className: "row" },
        element("strong", {}, annotationTitle(annotation)),
        link(place, () => this.emit("show", annotation)),
        annotation.is_private && element("span", { className: "badge" }, "Private"),
        keptBack && element("span", { className: "badge" }, "Clinicians only"),
      ),
      annotation.text && element("p", {}, annotation.text),
      element(
        "p",
        { className: "row small" },
        element("span", { className: "muted" }, annotation.author_name),
        annotation.edited_at && link(t("History"), () => this.#attempt(showHistory)),
        own && this.#form && link("Edit", () => this.#edit(annotation)),
        own && keptBack && link("Share with the patient", share),
        own && link(t("Remove"), remove),
      ),
      history,
    );
  }
}
