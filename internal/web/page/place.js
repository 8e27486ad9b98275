// Where the user is: a folder, and perhaps a block. It lives in the address, so that Back and bookmarks work.

import { get } from "./api.js";
import { run } from "./notice.js";
import { Topic } from "./state.js";

/** @typedef {{folder: string, block: string, pin: string}} Place */

/** @returns {Place} */
function read() {
  const query = new URLSearchParams(location.hash.slice(1));
  return { folder: query.get("folder") ?? "", block: query.get("block") ?? "", pin: query.get("pin") ?? "" };
}

/** @type {Topic<Place>} */
export const place = new Topic(read());

/** @param {Partial<Place>} to */
export const linkTo = (to) => `#${new URLSearchParams(Object.entries(to).filter(([, value]) => value))}`;

/**
 * Only a change of folder is a step for Back.
 * @param {Partial<Place>} to
 */
export function go(to) {
  if ((to.folder ?? "") === place.value.folder) history.replaceState(null, "", linkTo(to));
  else history.pushState(null, "", linkTo(to));
  place.set(read());
}

/**
 * Goes to a block or a pin, wherever it is.
 * @param {string} path
 * @param {(block: string) => boolean} [isHere] whether the present diagram has that block
 */
export function reveal(path, isHere) {
  const request = get("block", { path }).then((block) => {
    go({ folder: isHere?.(block.path) ? place.value.folder : block.folder, block: block.path, pin: path === block.path ? "" : path });
  });
  return run(request);
}

addEventListener("hashchange", () => place.set(read()));
