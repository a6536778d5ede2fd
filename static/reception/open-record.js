// Covers a page once this browser has opened another person's record, in any tab.
// The server refuses what such a page sends. A form that can report an emergency is left usable:
// it names its own patient.

import { viewer } from "../core/dom.js";

const KEY = "auricle.open-record";

const isAboutAnEmergency = () =>
  location.pathname === "/emergency/" || document.querySelector("input[name=pass]");

function check() {
  const isStale = (localStorage.getItem(KEY) ?? viewer.id) !== viewer.id;
  const dialog = document.getElementById("other-record");
  if (!isStale) dialog.close();
  else if (!dialog.open && !isAboutAnEmergency()) dialog.showModal();
}

/** The server opens a record when it takes a fresh emergency report from one of its pages. */
function reopened() {
  if (!document.hidden && location.pathname === "/emergency/") localStorage.setItem(KEY, viewer.id);
}

try {
  localStorage.setItem(KEY, viewer.id);
  addEventListener("report-settled", reopened);
  addEventListener("storage", check);
  addEventListener("pageshow", check);
} catch {
  // This browser refuses storage. The banner still says whose page it is.
}
