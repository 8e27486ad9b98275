// Shows a pin's value and, if it is an input, lets the user change it.

/** @import {Pin} from "./types.js" */
/** @import {Watcher} from "./values.js" */
import { attempt, write } from "./api.js";
import { button, html, setText } from "./dom.js";
import { brief, markState } from "./format.js";
import { needs } from "./roles.js";

/**
 * @param {string} pin
 * @param {Watcher} watcher
 */
export function valueOf(pin, watcher) {
  const element = html("span", { class: "value live" });
  watcher.add(pin, (reading) => {
    setText(element, brief(reading.value));
    element.title = [reading.value, ...(reading.status ?? [])].join(", ");
    markState(element, reading);
  });
  return element;
}

/**
 * @param {Pin} pin
 * @param {Watcher} watcher
 * @param {HTMLElement} error takes the reason for a refusal
 * @returns {HTMLElement}
 */
export function editorOf(pin, watcher, error) {
  if (!pin.writable) return valueOf(pin.pin, watcher);
  const editor = (pin.class === "bool" ? switchOf : pin.choices ? choiceOf : fieldOf)(pin, watcher, error);
  editor.classList.add("value", "live");
  editor.ariaLabel = pin.pin;
  watcher.add(pin.pin, (reading) => markState(editor, reading));
  return needs("operator", editor);
}

/** @type {typeof editorOf} */
function switchOf({ pin }, watcher, error) {
  const toggle = button("", () => attempt(error, write(pin, toggle.ariaChecked === "true" ? "FALSE" : "TRUE")), { role: "switch" });
  watcher.add(pin, ({ value }) => {
    toggle.ariaChecked = String(value === "TRUE");
    setText(toggle, value);
  });
  return toggle;
}

/** @type {typeof editorOf} */
function choiceOf({ pin, choices = [] }, watcher, error) {
  const select = html("select", {}, ...choices.map((name) => new Option(name)));
  let present = "";
  watcher.add(pin, ({ value }) => (select.value = present = value));
  select.addEventListener("change", async () => {
    if (!(await attempt(error, write(pin, select.value)))) select.value = present;
  });
  return select;
}

/**
 * The field follows the plant until the user types. Enter writes, and Escape takes it back.
 * @type {typeof editorOf}
 */
function fieldOf({ pin }, watcher, error) {
  const input = html("input", { autocomplete: "off", spellcheck: "false", enterkeyhint: "send", title: "Enter writes the value" });
  let present = "";
  const isEdited = () => input.classList.contains("edited");
  const follow = () => {
    input.classList.remove("edited");
    input.ariaInvalid = null;
    input.value = present;
  };
  watcher.add(pin, ({ value }) => {
    const selected = document.activeElement === input && input.selectionStart === 0 && input.selectionEnd === input.value.length;
    present = value;
    if (isEdited() || input.value === value) return;
    input.value = value;
    if (selected) input.select();
  });
  input.addEventListener("focus", () => input.select());
  input.addEventListener("input", () => input.classList.add("edited"));
  input.addEventListener("keydown", async (event) => {
    if (event.key === "Escape" && isEdited()) {
      event.stopPropagation();
      error.textContent = "";
      follow();
    } else if (event.key === "Enter") {
      const typed = input.value;
      const written = await attempt(error, write(pin, typed));
      if (input.value !== typed) return;
      if (written) follow();
      else input.ariaInvalid = "true";
      input.select();
    }
  });
  return input;
}
