// Signing in in another tab changes the CSRF token. Without this, the entry is held once more before it goes.
"use strict";

const { cookie } = document.currentScript.dataset;
document.querySelector(".held form").addEventListener("submit", ({ target }) => {
  const pair = document.cookie.split("; ").find((each) => each.startsWith(`${cookie}=`));
  if (pair) target.elements.csrfmiddlewaretoken.value = pair.slice(cookie.length + 1);
});
