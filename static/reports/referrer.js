// Fills in the address of a referrer whose name is chosen from the list of those already known.

const form = document.querySelector("#referrer");
const { name, address } = form.elements;
let filledIn = "";

name.addEventListener("input", () => {
  const known = [...name.list.options].filter((option) => option.value === name.value);
  if (address.value !== filledIn && known.length !== 1) return;
  address.value = filledIn = known.length === 1 ? known[0].dataset.address : "";
});
