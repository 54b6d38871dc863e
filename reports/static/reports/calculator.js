// Works a calculator out as its inputs are typed. The server does the arithmetic; this only moves its answer in.
"use strict";

(() => {
  const form = document.querySelector("#inputs");
  // Of two inputs that follow each other, only the one that was typed is sent.
  let leader = [...form.querySelectorAll("[data-leads]")].find((input) => input.value);
  let timer, asked = 0;

  function follow() {
    const name = leader?.dataset.leads;
    if (name) form.elements[name].value = document.querySelector("#results").dataset[name] ?? "";
  }

  function say(text) {
    const notice = Object.assign(document.createElement("p"), { className: "notice error", textContent: text });
    document.querySelector("#results").replaceChildren(notice);
  }

  function showFaults(page) {
    const answered = page.querySelectorAll("#inputs .field");
    form.querySelectorAll(".field").forEach((field, index) => {
      const faults = answered[index].querySelector(".errorlist");
      field.querySelector(".errorlist")?.remove();
      field.querySelector("input, select").setAttribute("aria-invalid", Boolean(faults));
      if (faults) {
        field.append(faults);
        field.closest("details")?.setAttribute("open", "");
      }
    });
  }

  async function update() {
    const turn = ++asked;
    const inputs = [...new FormData(form)].filter(([name, value]) =>
      name !== leader?.dataset.leads && (value || form.elements[name] instanceof RadioNodeList));
    const address = `${location.pathname}?${new URLSearchParams(inputs.length ? inputs : [["blank", ""]])}`;
    history.replaceState(null, "", address);
    const response = await fetch(address).catch(() => null);
    const page = response?.ok && new DOMParser().parseFromString(await response.text(), "text/html");
    if (turn !== asked) return;
    const results = page && page.querySelector("#results");
    // An old answer must never stand under new inputs.
    if (!results) return say("The server did not answer. Reload the page: the address holds your inputs.");
    document.querySelector("#results").replaceWith(results);
    showFaults(page);
    follow();
  }

  form.addEventListener("input", ({ target }) => {
    if (target.dataset.leads) leader = target;
    const row = target.closest(".device-row");
    if (row && !row.nextElementSibling) {
      const next = row.cloneNode(true);
      next.querySelector("datalist")?.remove();
      for (const input of next.children) input.value = "";
      next.firstElementChild.id += "_";
      next.firstElementChild.removeAttribute("list");
      row.after(next);
    }
    asked++;
    document.querySelector("#results").classList.add("stale");
    clearTimeout(timer);
    timer = setTimeout(update, 200);
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    update();
  });
  // What was typed before this script ran, or put back by the browser, has not been worked out yet.
  const changed = [...form.querySelectorAll("input")].filter((input) => input.value !== input.defaultValue);
  leader = changed.find((input) => input.dataset.leads) ?? leader;
  if (changed.length) update();
  else follow();
})();
