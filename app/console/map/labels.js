// Chooses which labels fit, and on which side, so that none covers another.

import { leastBy } from "./geometry.js";

const LINE_PIXELS = 14;
const GAP_PIXELS = 4;
const CELL_PIXELS = 48;
const LONGEST = 30;
const MOST_LABELS = 120;
const MOST_LINKS_AVOIDED = 16;
const STRIDE_PIXELS = 6;
// Plain labels keep this far from each other, so a dense map is not buried under them.
const BREATHING_PIXELS = 5;

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `600 11.5px ${getComputedStyle(document.body).fontFamily}`;

/**
 * `wanted` holds `{spot, lines, isUrgent}`, most important first. `dots` are the nodes in view:
 * only an urgent label may cover one. None goes under the boxes in `covered`.
 * Returns each label that fits, with its box.
 */
export function placeLabels(wanted, dots, { camera, covered }) {
  const [labels, nodes] = [new Occupancy(), new Occupancy()];
  for (const box of covered) labels.add(box);
  for (const { x, y, radius } of dots) {
    nodes.add({ left: x - radius, top: y - radius, width: 2 * radius, height: 2 * radius });
  }
  const placed = [];
  for (const { spot, lines: whole, isUrgent } of wanted) {
    const lines = whole.map(shortened);
    const free = boxesAround(spot, lines, isUrgent ? 2 * GAP_PIXELS : GAP_PIXELS).filter(
      (box) =>
        isOnScreen(box, camera) && !labels.hits(box, isUrgent ? GAP_PIXELS / 2 : BREATHING_PIXELS),
    );
    const clear = free.filter((each) => !nodes.hits(each));
    const box = leastBy(clear.length || !isUrgent ? clear : free, (each) => crossings(each, spot));
    if (!box) continue;
    labels.add(box);
    if (placed.push({ element: spot.element, lines, isUrgent, ...box }) === MOST_LABELS) break;
  }
  return placed;
}

function shortened(text) {
  const letters = [...text];
  return letters.length > LONGEST ? `${letters.slice(0, LONGEST - 1).join("")}…` : text;
}

function boxesAround({ x, y, radius }, lines, gap) {
  const width = Math.max(...lines.map((line) => ruler.measureText(line).width));
  const [height, reach] = [lines.length * LINE_PIXELS, radius + gap];
  const slant = reach * 0.7;
  return [
    { left: x + reach, top: y - height / 2, anchor: "start" },
    { left: x - reach - width, top: y - height / 2, anchor: "end" },
    { left: x - width / 2, top: y + reach, anchor: "middle" },
    { left: x - width / 2, top: y - reach - height, anchor: "middle" },
    { left: x + slant, top: y - slant - height, anchor: "start" },
    { left: x + slant, top: y + slant, anchor: "start" },
    { left: x - slant - width, top: y - slant - height, anchor: "end" },
    { left: x - slant - width, top: y + slant, anchor: "end" },
  ].map((corner) => ({ ...corner, width, height }));
}

/** How much of a node's own links would run through its label. */
function crossings({ left, top, width, height }, { element, x, y }) {
  let hits = 0;
  for (const { source, target } of element.links?.slice(0, MOST_LINKS_AVOIDED) ?? []) {
    const other = source === element ? target : source;
    const angle = Math.atan2(other.y - element.y, other.x - element.x);
    for (let along = STRIDE_PIXELS; along < width + 2 * height; along += STRIDE_PIXELS) {
      const [across, down] = [
        x + along * Math.cos(angle) - left,
        y + along * Math.sin(angle) - top,
      ];
      if (across >= 0 && across <= width && down >= 0 && down <= height) hits++;
    }
  }
  return hits;
}

function isOnScreen({ left, top, width, height }, camera) {
  return camera.sees({ x: left, y: top }) && camera.sees({ x: left + width, y: top + height });
}

/** Boxes, filed by the grid cells that they touch. */
class Occupancy {
  #cells = new Map();

  add(box) {
    for (const cell of cellsOf(box, 0)) {
      if (!this.#cells.has(cell)) this.#cells.set(cell, []);
      this.#cells.get(cell).push(box);
    }
  }

  hits(box, margin = 0) {
    const overlaps = (other) =>
      other.left < box.left + box.width + margin &&
      box.left < other.left + other.width + margin &&
      other.top < box.top + box.height + margin &&
      box.top < other.top + other.height + margin;
    return cellsOf(box, margin).some((cell) => this.#cells.get(cell)?.some(overlaps));
  }
}

function cellsOf({ left, top, width, height }, margin) {
  const cell = (pixels) => Math.floor(pixels / CELL_PIXELS);
  const cells = [];
  for (let column = cell(left - margin); column <= cell(left + width + margin); column++) {
    for (let row = cell(top - margin); row <= cell(top + height + margin); row++) {
      cells.push(column * 1000 + row);
    }
  }
  return cells;
}
