// The tape measurements. The server reads what was typed, checks it and remembers it.

import { api, versionOf } from "../core/api.js";
import { t } from "../core/language.js";
import { copyOf, showOnly, sitesOf } from "./parts.js";

const SITES = { wrist: t("wrist"), neck: t("neck"), ankle: t("ankle"), groin: t("groin") };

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
    for (const end of ["far", "near"]) {
      const field = this.#fields[end];
      field.oninput = () => this.#typed[sitesOf(this.sites)[end]] = field.value;
    }
    this.#show();
  }

  get sites() {
    return this.#fields.sites.value;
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

  /** Resolves with the path length in metres, or rejects with what to correct. */
  async save() {
    const typed = ["sites", "unit", "far", "near"].map((name) => [name, this.#fields[name].value]);
    try {
      this.#saved = await api("PUT", this.#path, Object.fromEntries(typed), versionOf(this.#saved));
    } catch (error) {
      if (error.status !== 412) throw error;
      await this.#catchUp();
      return this.save();
    }
    this.#typed = {};
    return this.#saved.path_length_m;
  }

  /** Take the lengths that were saved elsewhere. Rejects if one of them was typed here too. */
  async #catchUp() {
    const before = this.#saved.lengths_cm;
    const { lengths_cm: now } = this.#saved = await api("GET", this.#path);
    this.#show();
    const site = Object.keys(this.#typed).find((site) => now[site] !== before[site]);
    if (!site) return;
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
    const sites = sitesOf(this.sites);
    const unit = this.#fields.unit.value;
    showOnly(this.root, sites.far, sites.near);
    for (const [end, site] of Object.entries(sites)) {
      const known = this.#saved.lengths_cm[site] / CM_PER[unit];
      this.#fields[end].value = this.#typed[site] ?? (known ? Number(known.toFixed(2)) : "");
      this.root.querySelector(`[data-caption-of=${end}]`).textContent = t(
        "Heart to {site} ({unit})",
        {
          site: SITES[site],
          unit,
        },
      );
    }
    const remembered = Object.values(sites).every((site) => this.#saved.lengths_cm[site]);
    this.root.querySelector("[data-remembered]").hidden = !remembered;
  }
}
