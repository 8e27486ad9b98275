// The panel of a VALVE_LIN: calibrate it, and try a flow.

/** @import {Block, Point} from "./types.js" */
import { attempt, get, ifRefused, write } from "./api.js";
import { drawCurve } from "./curve.js";
import { button, byId, html, setText } from "./dom.js";
import { editorOf, valueOf } from "./editor.js";
import { count } from "./format.js";
import { oncePerFrame } from "./gestures.js";
import { needs } from "./roles.js";
import { clock, plant, view } from "./state.js";
import { Watcher } from "./values.js";

const followed = "X Q_PV LIMITED OPENING FLOW CALIBRATE ABORT BUSY PROGRESS DONE ERROR REASON MEASURED CAL_OPENING CAL_FLOW".split(" ");

const choice = byId("valve-choice", HTMLSelectElement);
const curve = byId("valve-curve", SVGSVGElement);
const watcher = new Watcher();
const redraw = oncePerFrame(draw);
const error = html("p", { class: "error", role: "alert" });
const outcome = html("span", { id: "valve-outcome", role: "status" });
const progress = html("progress", { max: 100, "aria-label": "Progress of the calibration" });
const calibrate = button("Calibrate", () => attempt(error, pulse(is("BUSY") ? "ABORT" : "CALIBRATE")), { id: "valve-calibrate", class: "primary" });

/** @type {Map<string, string>} the literal of each followed pin, by its name */
const literals = new Map();
let requests = 0;

const is = (/** @type {string} */ name) => literals.get(name) === "TRUE";
const number = (/** @type {string} */ name) => Number(literals.get(name)) || 0;

/** @type {(openings: string, flows: string) => Point[]} */
function pairs(openings, flows) {
  const [xs, ys] = [openings, flows].map((name) => literals.get(name)?.slice(1, -1).split(",").map(Number) ?? []);
  return xs.map((x, i) => [x || 0, ys[i] || 0]);
}

/**
 * Makes a rising edge and leaves the pin as it was. The scan sees a pulse however short it is.
 * @param {string} name
 */
async function pulse(name) {
  const pin = `${choice.value}.${name}`;
  for (const value of is(name) ? ["FALSE", "TRUE"] : ["TRUE", "FALSE"]) await write(pin, value);
}

/** @param {string} path */
export function showValve(path) {
  choice.value = path;
  view.set("valve");
}

async function open() {
  const request = ++requests;
  const shown = view.value === "valve" && choice.value;
  const block = shown && (await get("block", { path: choice.value }).catch(ifRefused(() => undefined)));
  if (request !== requests) return;
  watcher.clear();
  literals.clear();
  error.textContent = "";
  byId("valve-controls").replaceChildren(...(block ? controls(block) : []));
  for (const name of block ? followed : []) {
    watcher.add(`${choice.value}.${name}`, ({ value }) => {
      literals.set(name, value);
      redraw();
    });
  }
}

/** @param {Block} block */
function controls({ path, pins }) {
  const wanted = pins.find(({ pin }) => pin === `${path}.Q_SP`);
  /** @type {(label: string, value?: HTMLElement, unit?: string) => HTMLElement} */
  const figure = (label, value, unit) => html("div", {}, html("dt", {}, label), html("dd", {}, value, html("span", { class: "muted" }, unit)));
  return [
    html(
      "ol",
      {},
      html("li", {}, "Press Calibrate: the valve opens in steps to measure its curve."),
      html("li", {}, wanted?.writable ? "Enter a wanted flow: the curve gives the opening for it." : `Set the wanted flow at ${wanted?.source ?? "its source"}: the curve gives the opening.`),
    ),
    html("div", { class: "group" }, needs("operator", calibrate), progress, outcome),
    html(
      "dl",
      { class: "figures" },
      figure("Wanted flow", wanted && editorOf(wanted, watcher, error), wanted?.unit),
      figure("Opening", valueOf(`${path}.X`, watcher), "%"),
      figure("Measured flow", valueOf(`${path}.Q_PV`, watcher), wanted?.unit),
    ),
    error,
  ];
}

function describeOutcome() {
  if (is("BUSY")) return clock.value.paused ? "The plant is paused; press Run." : `${count(number("MEASURED"), "point")} measured`;
  if (is("ERROR")) return `Failed: ${literals.get("REASON")?.slice(1, -1)}`;
  if (is("LIMITED")) return "The wanted flow is above the curve.";
  return is("DONE") ? `Calibrated at ${count(number("MEASURED"), "point")}.` : "";
}

function draw() {
  if (view.value !== "valve") return;
  setText(calibrate, is("BUSY") ? "Stop" : "Calibrate");
  setText(outcome, describeOutcome());
  outcome.className = is("ERROR") ? "error" : "muted";
  progress.hidden = !is("BUSY");
  progress.value = number("PROGRESS");
  drawCurve(curve, {
    // The closed valve is implied, and entries of zeros are unused.
    table: [[0, 0], ...pairs("OPENING", "FLOW").filter(([opening, flow]) => opening || flow)],
    measured: pairs("CAL_OPENING", "CAL_FLOW").slice(0, number("MEASURED")),
    now: [number("X"), number("Q_PV")],
  });
}

export function startValve() {
  plant.on(({ valves }) => {
    const chosen = choice.value;
    choice.replaceChildren(...valves.map((path) => new Option(path, path, false, path === chosen)));
    open();
  });
  view.on(open);
  clock.on(() => view.value === "valve" && redraw());
  choice.addEventListener("change", open);
  new ResizeObserver(redraw).observe(byId("valve-plot"));
}
