// Offer the browser's own time zone, unless one is already chosen.

const select = document.querySelector("select[name=time_zone]");
const { timeZone } = Intl.DateTimeFormat().resolvedOptions();
if (!select.value && [...select.options].some(({ value }) => value === timeZone)) {
  select.value = timeZone;
}
