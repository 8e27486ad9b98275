// Light or dark: as the system has it, until the user chooses otherwise.

import { byId } from "./dom.js";
import { dark } from "./state.js";
import { recall, remember } from "./storage.js";

export function startTheme() {
  const system = matchMedia("(prefers-color-scheme: dark)");
  let chosen = recall("theme", "");
  const apply = () => {
    const isDark = chosen ? chosen === "dark" : system.matches;
    document.documentElement.dataset.theme = isDark ? "dark" : "light";
    dark.set(isDark);
  };
  system.addEventListener("change", apply);
  byId("theme").addEventListener("click", () => {
    chosen = dark.value !== system.matches ? "" : dark.value ? "light" : "dark";
    remember("theme", chosen);
    apply();
  });
  apply();
}
