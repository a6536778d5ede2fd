// Covers a page once this browser has opened another person's record, in any tab.
// The server refuses what such a page sends. A form that can report an emergency is left usable:
// it names its own patient.

import { viewer } from "../core/dom.js";

const KEY = "auricle.open-record";

function check() {
  const isStale = (localStorage.getItem(KEY) ?? viewer.id) !== viewer.id;
  const dialog = document.getElementById("other-record");
  if (!isStale) dialog.close();
  else if (!dialog.open && !document.querySelector("input[name=pass]")) dialog.showModal();
}

try {
  localStorage.setItem(KEY, viewer.id);
  addEventListener("storage", check);
  addEventListener("pageshow", check);
} catch {
  // This browser refuses storage. The banner still says whose page it is.
}
