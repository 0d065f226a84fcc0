// Sends what is typed and pressed to the server, and shows its messages as text.
"use strict";

const KEPT = "prawn-mse-workshop"; // in this tab only, so that a reload loses no pins
const one = (selector) => document.querySelector(selector);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];

function values(group) {
  const found = {};
  for (const field of all("[data-key]", group)) {
    const key = field.dataset.key;
    if (field.type !== "checkbox") {
      found[key] = field.validity.badInput ? "not a number" : field.value;
    } else if (field.hasAttribute("value")) {
      found[key] = (found[key] || []).concat(field.checked ? [field.value] : []);
    } else {
      found[key] = field.checked;
    }
  }
  return found;
}

function send(group) {
  if (group) Shiny.setInputValue(group.dataset.group, values(group));
}

function act(what, value) {
  const controls = one("[data-group=controls]");
  const name = one("#name");
  send(controls);
  const action = { do: what, value, controls: values(controls), name: name.value };
  action.effort = one("#effort")?.value ?? "";
  Shiny.setInputValue("action", action, { priority: "event" });
  if (what === "run" || what === "show") name.value = "";
}

let typing;
document.addEventListener("input", ({ target }) => {
  if (target.matches("select[data-do]")) return act(target.dataset.do, target.value);
  if (target.nextElementSibling?.matches("output")) target.nextElementSibling.value = target.value;
  const group = target.closest("[data-group]");
  if (target.type !== "number") return send(group);
  clearTimeout(typing);
  typing = setTimeout(send, 400, group);
});

document.addEventListener("click", ({ target }) => {
  if (target.matches("button[data-do]")) act(target.dataset.do, target.dataset.value);
  if (target.matches("button[data-step]")) {
    one("[data-key=step]").stepUp(Number(target.dataset.step));
    send(target.closest("[data-group]"));
  }
});

document.addEventListener("keydown", ({ key, target }) => {
  if (key !== "Enter") return;
  if (target.matches("#name")) act("pin");
  if (target.matches("#effort")) act("fish");
  if (target.matches(".controls input")) act("run");
});

for (const group of all("[data-group]")) {
  const redrawn = new MutationObserver(() => send(group));
  for (const output of group.children) redrawn.observe(output, { childList: true });
}

Shiny.addCustomMessageHandler("status", ({ doing, share, message, label }) => {
  document.body.dataset.busy = Boolean(doing);
  one("#doing").textContent = doing;
  one("#message").textContent = message;
  if (message) one("#message").scrollIntoView({ block: "nearest" });
  one("#working progress").value = share;
  const studies = one("select[data-do=open]");
  if (studies && !doing) studies.value = label;
});

Shiny.addCustomMessageHandler("problems", ({ problems, stale }) => {
  document.body.dataset.stale = Boolean(stale);
  one("#stale").textContent = stale;
  for (const place of all(".problem")) {
    const text = Object.hasOwn(problems, place.dataset.for) ? problems[place.dataset.for] : "";
    const isNew = text && text !== place.textContent;
    place.textContent = text;
    if (isNew) {
      place.closest("details")?.setAttribute("open", "");
      place.scrollIntoView({ block: "nearest" });
    }
  }
});

Shiny.addCustomMessageHandler("keep", ({ label, text }) => {
  const texts = { ...JSON.parse(sessionStorage.getItem(KEPT))?.texts, [label]: text };
  sessionStorage.setItem(KEPT, JSON.stringify({ label, texts }));
});

Shiny.initializedPromise.then(() => act("begin", sessionStorage.getItem(KEPT)));

$(document).on("shiny:disconnected", () => {
  document.body.dataset.busy = false;
  one("#message").textContent =
    "The connection was lost. With mse workshop running, reload this page: your pins come back.";
});
