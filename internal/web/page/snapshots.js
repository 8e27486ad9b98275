// The dialog that saves and loads snapshots, resets the plant and reloads its file.

import { attempt, get, post } from "./api.js";
import { button, byId, html } from "./dom.js";

const dialog = byId("snapshots", HTMLDialogElement);
const error = byId("snapshot-error");
const keepInputs = () => byId("keep-inputs", HTMLInputElement).checked;

/** @param {Promise<void>} request */
async function finishWith(request) {
  if (await attempt(error, request)) dialog.close();
}

async function list() {
  const items = (await get("snapshots")).map((name) => {
    const load = () => finishWith(post("load-snapshot", { name, keepInputs: keepInputs() }));
    return html("li", {}, html("span", {}, name), button("Load", load, { "aria-label": `Load ${name}` }));
  });
  byId("snapshot-list").replaceChildren(...(items.length ? items : [html("li", { class: "muted" }, "None has been saved yet.")]));
}

export function startSnapshots() {
  byId("open-snapshots").addEventListener("click", async () => {
    await attempt(error, list()); // first, so that no button moves under the pointer
    dialog.showModal();
  });
  byId("snapshot-save").addEventListener("submit", async (event) => {
    event.preventDefault();
    const name = byId("snapshot-name", HTMLInputElement);
    if (await attempt(error, post("save-snapshot", { name: name.value.trim() }).then(list))) name.value = "";
  });
  byId("reset").addEventListener("click", () => finishWith(post("reset", { keepInputs: keepInputs() })));
  byId("reload").addEventListener("click", () => finishWith(post("reload")));
}
