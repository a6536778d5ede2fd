// J and K move through a list's links, and / goes to its search box.

import { isShortcut } from "../core/dom.js";

document.addEventListener("keydown", (event) => {
  if (!isShortcut(event)) return;
  const links = [...document.querySelectorAll("a[data-step]")];
  const row = document.activeElement.closest("tr, a");
  const now = links.findIndex((link) => row?.contains(link));
  const target = {
    j: links[Math.min(now + 1, links.length - 1)],
    k: links[Math.max(now - 1, 0)],
    "/": document.querySelector("input[type=search]"),
  }[event.key.toLowerCase()];
  if (!target) return;
  event.preventDefault();
  target.focus();
});
