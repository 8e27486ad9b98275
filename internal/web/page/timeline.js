// Which stretch of time the trend shows, and where its cursor is.

import { inset } from "./chart.js";
import { byId } from "./dom.js";
import { onGestures, onKeys } from "./gestures.js";

const usualCycles = 600;
const leastCycles = 5;
const longestSpan = 1e8; // s

export class Timeline {
  #cycle = 0.1; // s
  #span = 60;
  /** @type {number | undefined} the right edge, while the picture is held */
  #heldAt;
  /** @type {number | undefined} from 0 at the left edge to 1 at the right */
  #cursor;
  #holdButton = byId("trend-pause");

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {() => [number, number]} recorded returns the first and last time
   * @param {() => void} changed
   */
  constructor(canvas, recorded, changed) {
    this.recorded = recorded;
    this.changed = changed;
    const width = () => canvas.clientWidth - inset.left - inset.right;
    const share = (/** @type {number} */ x) => Math.min(Math.max((x - inset.left) / width(), 0), 1);
    onGestures(canvas, {
      move: (dx) => this.#holdAt(this.to - (dx / width()) * this.#span),
      zoom: (factor, x) => this.#zoom(factor, share(x)),
    });
    canvas.addEventListener("pointermove", (event) => this.#point(share(event.offsetX)));
    canvas.addEventListener("pointerdown", (event) => this.#point(share(event.offsetX)));
    canvas.addEventListener("pointerleave", (event) => event.pointerType === "touch" || this.#point(undefined));
    canvas.addEventListener("blur", () => this.#point(undefined));
    onKeys(canvas, {
      ArrowLeft: (event) => this.#step(event.shiftKey ? -10 : -1),
      ArrowRight: (event) => this.#step(event.shiftKey ? 10 : 1),
      "+": () => this.#zoom(2),
      "=": () => this.#zoom(2),
      "-": () => this.#zoom(0.5),
      0: () => this.#showAll(),
      " ": () => this.hold(this.#heldAt === undefined),
      Escape: () => this.#point(undefined),
    });
    this.#holdButton.addEventListener("click", () => this.hold(this.#heldAt === undefined));
    byId("trend-in").addEventListener("click", () => this.#zoom(2));
    byId("trend-out").addEventListener("click", () => this.#zoom(0.5));
    byId("trend-all").addEventListener("click", () => this.#showAll());
  }

  /** The curves grow from the left edge, and scroll once they have reached the right. */
  get to() {
    const [first, last] = this.recorded();
    return this.#heldAt ?? Math.max(last, first + this.#span);
  }

  get from() {
    return this.to - this.#span;
  }

  /** The time of the recorded cycle nearest to the cursor. */
  get cursor() {
    if (this.#cursor === undefined) return undefined;
    const [first, last] = this.recorded();
    const time = Math.min(Math.max(this.from + this.#cursor * this.#span, first), last);
    return last - Math.round((last - time) / this.#cycle) * this.#cycle + 1e-7; // against rounding
  }

  /** @param {number} cycle in seconds */
  start(cycle) {
    [this.#cycle, this.#span] = [cycle, Math.max(usualCycles * cycle, 10)];
    this.hold(false);
  }

  /** @param {boolean} held */
  hold(held) {
    this.#heldAt = held ? this.to : undefined;
    this.#holdButton.ariaPressed = String(held);
    this.changed();
  }

  /** @param {number} to */
  #holdAt(to) {
    const [first, last] = this.recorded();
    this.#heldAt = Math.min(Math.max(to, first + this.#span / 10), last + 0.9 * this.#span);
    this.hold(true);
  }

  /** @param {number | undefined} share */
  #point(share) {
    this.#cursor = share;
    this.changed();
  }

  /** @param {number} cycles */
  #step(cycles) {
    this.hold(true);
    const time = (this.cursor ?? Math.min(this.recorded()[1], this.to)) + cycles * this.#cycle;
    if (time < this.from || time > this.to) this.#holdAt(time + this.#span / 2);
    this.#point((time - this.from) / this.#span);
  }

  /** @param {number} factor */
  #zoom(factor, share = this.#cursor ?? 0.5) {
    const fixed = this.from + share * this.#span;
    this.#span = Math.min(Math.max(this.#span / factor, leastCycles * this.#cycle), longestSpan);
    if (this.#heldAt !== undefined) this.#holdAt(fixed + (1 - share) * this.#span);
    this.changed();
  }

  #showAll() {
    const [first, last] = this.recorded();
    this.#span = Math.max(last - first, leastCycles * this.#cycle);
    if (this.#heldAt !== undefined) this.#holdAt(last);
    this.changed();
  }
}
