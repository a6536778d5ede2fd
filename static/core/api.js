// Requests to the server. A failure is an Error whose message is fit to show.

import { language, phrase, t } from "./language.js";

const OFFLINE = phrase("The server cannot be reached. Check your connection and try again.");
const csrfToken = () => document.querySelector("meta[name=csrf-token]").content;

function failure(status, text) {
  const messages = (value) =>
    typeof value === "object" ? Object.values(value ?? {}).flatMap(messages) : [String(value)];
  let message;
  try {
    message = messages(JSON.parse(text)).join(" ");
  } catch {
    message = t("The server had a problem ({status}). Please try again.", { status });
  }
  if (status === 401) message = phrase("You are logged out. Log in again to go on.");
  return Object.assign(new Error(message), { status });
}

const versions = new WeakMap();

/** The version of something that `api` returned, for an edit that must not overwrite a newer one. */
export const versionOf = (answer) => versions.get(answer);

/**
 * Send JSON and return JSON. A path without a leading slash is under /api/v1/.
 * With a `version` that is no longer current, it fails with the status 412.
 */
export async function api(method, path, body, version) {
  const response = await fetch(path.startsWith("/") ? path : `/api/v1/${path}`, {
    method,
    headers: {
      "Content-Type": "application/json",
      "X-CSRFToken": csrfToken(),
      "X-Page-Language": language,
      ...version && { "If-Match": version },
    },
    body: body === undefined ? undefined : JSON.stringify(body),
  }).catch(() => Promise.reject(new Error(OFFLINE)));
  if (response.redirected) throw failure(401, "");
  const text = await response.text();
  if (!response.ok) throw failure(response.status, text);
  const answer = text ? JSON.parse(text) : null;
  if (answer && response.headers.has("ETag")) versions.set(answer, response.headers.get("ETag"));
  return answer;
}

/**
 * Send a file with other fields, reporting the share sent. Objects are sent as JSON text.
 * With `stalledMs`, it fails once nothing has moved for that long.
 */
export function upload(path, fields, onProgress = () => {}, stalledMs = 0) {
  const form = new FormData();
  for (const [name, value] of Object.entries(fields)) {
    if (value === undefined || value === null || value === "") continue;
    const plain = value instanceof Blob || typeof value !== "object";
    form.append(name, plain ? value : JSON.stringify(value));
  }
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest(); // fetch cannot report an upload's progress
    request.open("POST", `/api/v1/${path}`);
    request.setRequestHeader("X-CSRFToken", csrfToken());
    request.setRequestHeader("X-Page-Language", language);
    let stalled;
    const watch = () => {
      clearTimeout(stalled);
      if (stalledMs) stalled = setTimeout(() => request.abort(), stalledMs);
    };
    watch();
    request.onloadend = () => clearTimeout(stalled);
    request.upload.onprogress = (event) => {
      watch();
      document.dispatchEvent(new Event("activity")); // a long upload is not idleness
      onProgress(event.loaded / event.total);
    };
    request.onerror = request.onabort = () => reject(new Error(OFFLINE));
    request.onload = () =>
      request.status < 300
        ? resolve(JSON.parse(request.responseText || "null"))
        : reject(failure(request.status, request.responseText));
    request.send(form);
  });
}
