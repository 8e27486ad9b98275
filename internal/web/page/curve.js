// Draws a valve's flow against its opening.

/** @import {Point} from "./types.js" */
import { labelOf, marksBetween, roundStep } from "./axis.js";
import { svg } from "./dom.js";

const inset = { left: 56, right: 20, top: 14, bottom: 36 };

/**
 * @param {SVGSVGElement} element
 * @param {{table: Point[], measured: Point[], now: Point}} curves of openings in per cent, and flows
 */
export function drawCurve(element, { table, measured, now }) {
  const [width, height] = [element.clientWidth - inset.left - inset.right, element.clientHeight - inset.top - inset.bottom];
  if (width <= 0 || height <= 0) return;
  const most = 1.04 * (Math.max(...[...table, ...measured, now].map(([, flow]) => flow)) || 1);
  const xOf = (/** @type {number} */ opening) => inset.left + (opening / 100) * width;
  const yOf = (/** @type {number} */ flow) => inset.top + (1 - Math.max(flow, 0) / most) * height;
  const place = (/** @type {Point} */ [opening, flow]) => [xOf(opening), yOf(flow)];
  const [x, y] = place(now);
  /** @type {(kind: string, text: string, row: number) => SVGElement[]} */
  const key = (kind, text, row) => [
    svg("path", { class: kind, d: `M${inset.left + 12} ${inset.top + 14 + 16 * row}h16` }),
    svg("text", { x: inset.left + 34, y: inset.top + 18 + 16 * row }, text),
  ];
  element.replaceChildren(
    ...marksBetween(0, 100, width > 400 ? 10 : 25).flatMap((opening) => [
      svg("path", { class: "grid", d: `M${xOf(opening)} ${inset.top}v${height}` }),
      svg("text", { x: xOf(opening), y: yOf(0) + 15, "text-anchor": "middle" }, String(opening)),
    ]),
    ...marksBetween(0, most, roundStep((most * 24) / height)).flatMap((flow) => [
      svg("path", { class: "grid", d: `M${inset.left} ${yOf(flow)}h${width}` }),
      svg("text", { x: inset.left - 7, y: yOf(flow) + 4, "text-anchor": "end" }, labelOf(flow)),
    ]),
    svg("text", { x: xOf(50), y: yOf(0) + 30, "text-anchor": "middle" }, "Opening in %"),
    svg("text", { transform: `translate(16 ${yOf(most / 2)}) rotate(-90)`, "text-anchor": "middle" }, "Flow"),
    ...key("table", "Table in use", 0),
    ...(measured.length ? key("measured", "Measured", 1) : []),
    svg("polyline", { class: "table", points: table.map(place).join(" ") }),
    svg("polyline", { class: "measured", points: measured.map(place).join(" ") }),
    ...measured.map(place).map(([cx, cy]) => svg("circle", { class: "point", cx, cy, r: 3 })),
    svg("path", { class: "guide", d: `M${inset.left} ${y}H${x}V${yOf(0)}` }),
    svg("circle", { class: "now", cx: x, cy: y, r: 5 }),
  );
}
