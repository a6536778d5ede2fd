// The tape measurements. The server reads what was typed, checks it and remembers it.

import { api, versionOf } from "../core/api.js";
import { t } from "../core/language.js";
import { copyOf, isAortic, showOnly, sitesOf } from "./parts.js";

const SITES = { wrist: t("wrist"), neck: t("neck"), ankle: t("ankle") };
const DIRECT = "neck_to_groin";

const CM_PER = { cm: 1, in: 2.54 };

export class TapeForm {
  root = copyOf("tape");
  #path;
  #fields = Object.fromEntries([...this.root.querySelectorAll("[name]")].map((f) => [f.name, f]));
  #saved = { lengths_cm: {} };
  #typed = {}; // by site, so that nothing typed is lost when the pair changes

  constructor(patient) {
    this.#path = `patients/${patient}/tape/`;
    for (const name of ["sites", "unit"]) this.#fields[name].onchange = () => this.#show();
    for (const end of ["far", "near", "direct"]) {
      const field = this.#fields[end];
      field.oninput = () => this.#typed[this.#lengths[end]] = field.value;
    }
    this.#show();
  }

  get sites() {
    return this.#fields.sites.value;
  }

  /** The name of the length that each field in use holds. */
  get #lengths() {
    return isAortic(this.sites) ? { direct: DIRECT } : sitesOf(this.sites);
  }

  get pathLengthM() {
    return this.#saved.path_length_m;
  }

  get isTyped() {
    return Object.keys(this.#typed).length > 0;
  }

  /** Fill in what is remembered. With `sites`, the pair is fixed. */
  async load(sites) {
    this.#saved = await api("GET", this.#path);
    this.#fields.sites.value = sites ?? this.#saved.sites;
    this.#fields.sites.closest("label").hidden = Boolean(sites);
    this.#fields.unit.value = this.#saved.unit;
    this.#show();
  }

  /** Resolves with the exam's option for the length, or rejects with what to correct. */
  async save() {
    const names = ["sites", "unit", ...Object.keys(this.#lengths)];
    const typed = names.map((name) => [name, this.#fields[name].value]);
    try {
      this.#saved = await api("PUT", this.#path, Object.fromEntries(typed), versionOf(this.#saved));
    } catch (error) {
      if (error.status !== 412) throw error;
      await this.#catchUp();
      return this.save();
    }
    this.#typed = {};
    const option = isAortic(this.sites) ? "direct_length_m" : "path_length_m";
    return { [option]: this.#saved[option] };
  }

  /** Take the lengths that were saved elsewhere. Rejects if one of them was typed here too. */
  async #catchUp() {
    const before = this.#saved.lengths_cm;
    const { lengths_cm: now } = this.#saved = await api("GET", this.#path);
    this.#show();
    const site = Object.keys(this.#typed).find((site) => now[site] !== before[site]);
    if (!site) return;
    if (site === DIRECT) {
      throw new Error(
        t("Neck to groin was just saved elsewhere as {length} cm. Check yours, and press again.", {
          length: now[site],
        }),
      );
    }
    throw new Error(
      t("Heart to {site} was just saved elsewhere as {length} cm. Check yours, and press again.", {
        site: SITES[site],
        length: now[site],
      }),
    );
  }

  // A remembered length is converted to the unit chosen. A typed one stays as it is, so that
  // choosing the other unit mends a slip.
  #show() {
    const sites = this.#lengths;
    const unit = this.#fields.unit.value;
    showOnly(this.root, ...sites.direct ? ["direct"] : ["heart", sites.far, sites.near]);
    for (const [end, site] of Object.entries(sites)) {
      const known = this.#saved.lengths_cm[site] / CM_PER[unit];
      this.#fields[end].value = this.#typed[site] ?? (known ? Number(known.toFixed(2)) : "");
      this.root.querySelector(`[data-caption-of=${end}]`).textContent = site === DIRECT
        ? t("Straight from neck to groin ({unit})", { unit })
        : t("Heart to {site} ({unit})", { site: SITES[site], unit });
    }
    const remembered = Object.values(sites).every((site) => this.#saved.lengths_cm[site]);
    this.root.querySelector("[data-remembered]").hidden = !remembered;
  }
}
