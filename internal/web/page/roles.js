// Disables the controls that the user's role does not allow, and all of them while offline.

/** @import {Role} from "./types.js" */
import { online, session } from "./state.js";

const ranks = ["none", "observer", "operator", "engineer"];

/** @param {HTMLElement} control with data-needs */
function update(control) {
  const role = control.dataset.needs ?? "";
  const allowed = ranks.indexOf(session.value.role) >= ranks.indexOf(role);
  control.dataset.title ??= control.title;
  control.title = allowed ? control.dataset.title : `This needs the role ${role}`;
  control.toggleAttribute("disabled", !allowed || !online.value);
}

/**
 * @template {HTMLElement} Control
 * @param {Role} role
 * @param {Control} control
 */
export function needs(role, control) {
  control.dataset.needs = role;
  update(control);
  return control;
}

function updateAll() {
  for (const control of document.querySelectorAll("[data-needs]")) if (control instanceof HTMLElement) update(control);
}

export function startRoles() {
  session.on(updateAll);
  online.on(updateAll);
  updateAll();
}
