// The map without a pointer: a cursor that steps from node to node.

import { leastBy } from "./geometry.js";

const DIRECTIONS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const PAN_PIXELS = 80;
export const ZOOM_STEP = 1.6;

export const KEYS_HELP =
  "Arrows step between nodes, Enter picks, Shift and arrows pan, + and − zoom, 0 shows all.";

export function watchKeys(surface, { onStep, onPan, onZoom, onFit, onPick, onClear }) {
  const commands = {
    "+": () => onZoom(ZOOM_STEP),
    "=": () => onZoom(ZOOM_STEP),
    "-": () => onZoom(1 / ZOOM_STEP),
    0: onFit,
    Enter: onPick,
    " ": onPick,
    Escape: onClear,
  };
  surface.addEventListener("keydown", (event) => {
    const [direction, command] = [DIRECTIONS[event.key], commands[event.key]];
    if (event.ctrlKey || event.metaKey || event.altKey || !(direction || command)) return;
    event.preventDefault();
    if (command) command();
    else if (event.shiftKey) onPan(-direction[0] * PAN_PIXELS, -direction[1] * PAN_PIXELS);
    else onStep(direction);
  });
}

/** The nearest node that way, where straying to the side counts double. */
export function nextNode(nodes, from, [dx, dy]) {
  return leastBy(nodes, ({ x, y }) => {
    const ahead = (x - from.x) * dx + (y - from.y) * dy;
    const aside = Math.abs((x - from.x) * dy - (y - from.y) * dx);
    return ahead > 0 ? ahead + 2 * aside : Infinity;
  });
}
