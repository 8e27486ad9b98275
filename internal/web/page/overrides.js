// The controls that force a pin and give it a fault.

/** @import {Pin} from "./types.js" */
/** @import {Watcher} from "./values.js" */
import { attempt, post } from "./api.js";
import { button, html } from "./dom.js";
import { needs } from "./roles.js";
import { plant } from "./state.js";

/** @type {Record<string, string>} what the amount of a fault means; a kind that is not here takes none */
const amounts = { offset: "by", drift: "per second", noise: "deviation", spike: "height", dropout: "seconds", delay: "seconds" };

/**
 * @param {string} name of the command, and the form's class
 * @param {HTMLElement[]} fields
 * @param {string} verb
 * @param {() => void} submit
 * @param {HTMLElement} undo
 */
function formOf(name, fields, verb, submit, undo) {
  const controls = [...fields, html("button", {}, verb), undo].map((control) => needs("engineer", control));
  const form = html("form", { class: `group ${name}` }, ...controls);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    submit();
  });
  return form;
}

/**
 * @param {Pin} info
 * @param {Watcher} watcher
 */
export function overridesOf({ pin, class: kindOfValue, choices }, watcher) {
  const error = html("p", { class: "error", role: "alert" });
  const offered = kindOfValue === "bool" ? ["TRUE", "FALSE"] : choices;
  const value = offered ? html("select", {}, ...offered.map((name) => new Option(name))) : html("input", { placeholder: "value", autocomplete: "off" });
  value.ariaLabel = `Value to force ${pin} to`;
  const release = button("Release", () => attempt(error, post("release", { pin })), { class: "undo" });

  const kind = html("select", { "aria-label": `Fault of ${pin}` }, ...plant.value.faults.map((name) => new Option(name)));
  const amount = html("input", { "aria-label": "Amount of the fault", autocomplete: "off", hidden: true });
  kind.addEventListener("change", () => {
    amount.placeholder = kindOfValue === "bool" && kind.value === "noise" ? "probability" : (amounts[kind.value] ?? "");
    amount.hidden = !amount.placeholder;
  });
  const inject = () => attempt(error, post("fault", { pin, kind: kind.value, amount: amount.hidden ? "" : amount.value }));
  const clear = button("Clear", () => attempt(error, post("clear", { pin })), { class: "undo" });

  release.hidden = clear.hidden = true;
  watcher.add(pin, ({ status = [] }) => {
    release.hidden = !status.includes("forced");
    clear.hidden = !status.includes("faulted");
  });
  return [
    formOf("force", [value], "Force", () => attempt(error, post("force", { pin, value: value.value })), release),
    formOf("fault", [kind, amount], "Inject fault", inject, clear),
    error,
  ];
}
