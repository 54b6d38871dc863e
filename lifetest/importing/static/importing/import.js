// Conveniences only: the import pages work without them.
"use strict";

// A changed choice gives a new preview at once, at the same place. Arrow keys change a closed select at every
// step, so someone at the keyboard presses Enter or "Update the preview" instead.
let byKeyboard = false;
document.addEventListener("keydown", () => { byKeyboard = true; });
document.addEventListener("pointerdown", () => { byKeyboard = false; });
document.addEventListener("change", ({ target }) => {
  if (byKeyboard || !target.matches("#preview select")) return;
  sessionStorage.setItem(location.pathname, target.name);
  target.form.requestSubmit();
});
const changed = sessionStorage.getItem(location.pathname);
sessionStorage.removeItem(location.pathname);
if (changed) document.getElementsByName(changed)[0]?.focus();

// The server takes only so much pasted text, but far more as a file.
const pasted = document.querySelector("textarea[data-most-bytes]");
pasted?.form.addEventListener("formdata", ({ formData }) => {
  const file = new File(["\ufeff", pasted.value], "pasted cells.txt");
  if (file.size < pasted.dataset.mostBytes || pasted.form.elements.file.files.length) return;
  formData.set("file", file);
  formData.set("pasted", "");
});
