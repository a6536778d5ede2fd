// Has the browser keep a page of advice, for when the symptom form or the emergency page cannot
// be loaded. Browsers offer this only over HTTPS and on localhost.

const KEPT = ["/emergency/offline/", "/static/core/auricle.css", "/static/core/kept-report.js"];

async function keepAdvice() {
  await (await caches.open("emergency")).addAll(KEPT);
  for (const scope of ["/emergency/", "/symptoms/"]) {
    await navigator.serviceWorker.register("/emergency/worker.js", { scope });
  }
}

keepAdvice().catch(() => {});
