// Reloads a page that says `data-waiting` once the worker has finished.

const EVERY_MS = 2000;

async function isStillWaiting() {
  try {
    const response = await fetch(location.href);
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    return response.status >= 500 || Boolean(page.querySelector("[data-waiting]"));
  } catch {
    return true;
  }
}

async function look() {
  if (document.hidden || await isStillWaiting()) setTimeout(look, EVERY_MS);
  else location.reload();
}

if (document.querySelector("[data-waiting]")) setTimeout(look, EVERY_MS);
