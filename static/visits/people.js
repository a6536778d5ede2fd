// Who is here, who is waiting, and the guest's invitation.

import { api } from "../core/api.js";
import { element, say, viewer } from "../core/dom.js";
import { phrase, t } from "../core/language.js";
import { part } from "./page.js";

export function showPeople({ room, role, visit }) {
  let shown = null;
  room.on("state", ({ people }) => {
    const others = people.filter(({ id }) => id !== viewer.id);
    const summary = JSON.stringify(others.map((person) => [person.name, whereIs(person)]));
    if (summary === shown) return;
    shown = summary;
    part("people").replaceChildren(...others.map((person) => {
      const [look, text] = whereIs(person);
      const badge = element("span", { className: `badge ${look}` }, text);
      return element("li", { className: "row" }, person.name, badge);
    }));
    const waiting = role === "cardiologist"
      ? others.filter((one) => one.page && !one.admitted)
      : [];
    part("knocking").replaceChildren(...waiting.map(({ id, name }) => {
      const onclick = () => room.send({ type: "admit", person: id });
      const button = element("button", { className: "primary", onclick }, `Let ${name} in`);
      return element("p", { className: "notice row spread" }, `${name} is waiting.`, button);
    }));
    if (!part("invite")) return;
    part("invite").hidden = Boolean(room.person("guest"));
    part("uninvite").hidden = !room.person("guest");
  });

  if (!part("invite")) return;
  const change = (method, body) =>
    api(method, `visits/${visit.id}/guest/`, body).then(
      () => say(part("guest-news"), body ? phrase("Your guest is invited.") : ""),
      (error) => say(part("guest-news"), error.message),
    );
  part("invite").onsubmit = (event) => {
    event.preventDefault();
    change("POST", Object.fromEntries(new FormData(event.target)));
  };
  part("uninvite").onclick = () => change("DELETE");
}

function whereIs({ page, admitted }) {
  if (!page) return ["", t("Not here")];
  return admitted ? ["success", t("Here")] : ["warning", t("Waiting")];
}
