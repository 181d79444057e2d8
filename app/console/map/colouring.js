// What the map's colours stand for. A panel chooses by setting its overlay's `colouring`.
//
// A colouring has `level(element, resource)`, which is one of levels.js, `words(element, resource)`
// for the tip, and `scale(resource)`, which gives the legend its caption and steps.

import { utilisation } from "../service/graph.js";
import { percent } from "../ui/words.js";
import { levelOf, THRESHOLDS } from "./levels.js";

/** By the share in use: now, or as the graph `measured` has it for the time `when`. */
export function byLoad(measured = null, when = "") {
  function share(element, resource) {
    const loaded = measured ? measured.find(element.key) : element;
    return loaded ? utilisation(loaded, resource) : null;
  }
  const inUse = when ? `use on ${when}` : "use";
  const ends = [...THRESHOLDS.slice(1), 1];
  return {
    followsResource: true,
    level: (element, resource) => levelOf(share(element, resource)),
    words(element, resource) {
      const found = share(element, resource);
      return found === null ? "" : `${percent(found)} in ${inUse}`;
    },
    scale: (resource) => ({
      caption: `In ${inUse}: ${resource || "fullest resource"} of nodes, bandwidth of links`,
      steps: [
        ["idle", "idle"],
        ...ends.map((end, index) => [String(index + 1), `${end < 1 ? "<" : "≤"}${end * 100}%`]),
      ],
    }),
  };
}

// In the order of the levels, so that the colour of a full node is that of a cell with no room.
const HEADROOM_STEPS = [
  { least: 10, text: "10+" },
  { least: 5, text: "5–9" },
  { least: 2, text: "2–4" },
  { least: 1, text: "1" },
  { least: 0, text: "none" },
];

/** `fits` maps a cell's key to how many more slices of the template it takes. */
export function byHeadroom(template, fits) {
  const step = (key) => HEADROOM_STEPS.findIndex(({ least }) => fits.get(key) >= least) + 1;
  return {
    followsResource: false,
    level: ({ key }) => (fits.has(key) ? String(step(key)) : "none"),
    words: ({ key }) => (fits.has(key) ? `room for ${fits.get(key) || "no"} more` : ""),
    scale: () => ({
      caption: `Room for more ${template} slices, by cell`,
      steps: HEADROOM_STEPS.map(({ text }, index) => [String(index + 1), text]),
    }),
  };
}
