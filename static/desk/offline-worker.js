// A service worker for the symptom form and the emergency page. It answers from what offline.js
// kept, and only when the server fails or stays silent.

const PATIENCE_MS = 8000;

async function fromServerOrKept(request, name) {
  const [asked, kept] = [fetch(request), await caches.match(name, { ignoreVary: true })];
  if (!kept) return asked;
  const late = new Promise((resolve) => setTimeout(resolve, PATIENCE_MS));
  const response = await Promise.race([asked, late]).catch(() => null);
  return response && ![502, 504].includes(response.status) ? response : kept;
}

addEventListener("fetch", (event) => {
  const { request } = event;
  if (request.method !== "GET") return;
  if (request.mode === "navigate") {
    event.respondWith(fromServerOrKept(request, "/emergency/offline/"));
  } else if (/\/core\/(auricle\.css|kept-report\.js)$/.test(request.url)) {
    event.respondWith(fromServerOrKept(request, request.url));
  }
});
