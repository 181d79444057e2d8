// Draws a view of the scene as SVG. Shapes are kept from frame to frame, and only moved.

import { setAttributes, svg } from "../ui/dom.js";
import { curve, distance } from "./geometry.js";
import { placeLabels } from "./labels.js";
import { SYMBOLS } from "./symbols.js";

const ARROWHEAD = { id: "arrowhead", viewBox: "0 0 8 8", refX: 6, refY: 4, orient: "auto" };

/** One group of shapes, with a shape for each key in the last list that it was given. */
class Layer {
  #shapes = new Map();

  constructor(name, create) {
    this.group = svg(`g.${name}`);
    this.create = create;
  }

  /** `update` gets a shape and its item. */
  show(items, keyOf, update) {
    const before = this.#shapes;
    this.#shapes = new Map();
    for (const item of items) {
      const key = keyOf(item);
      const shape = before.get(key) ?? this.group.appendChild(this.create());
      before.delete(key);
      this.#shapes.set(key, shape);
      update(shape, item);
    }
    for (const shape of before.values()) shape.remove();
  }
}

const byElement = ({ element }) => element.key;
const at = ({ x, y }) => `translate(${x.toFixed(1)} ${y.toFixed(1)})`;

export class Painter {
  #glow = new Layer("glow", () => svg("path"));
  #links = new Layer("links", () => svg("g.link", svg("path.reach"), svg("path.line")));
  #moves = new Layer("moves", () => svg("path", { "marker-end": "url(#arrowhead)" }));
  #nodes = new Layer("nodes", () => svg("circle.node"));
  #symbols = new Layer("symbols", () => svg("path.symbol"));
  #labels = new Layer("labels", () => svg("text", svg("tspan"), svg("tspan.note", { dy: 14 })));

  constructor(surface) {
    this.surface = surface;
    const layers = [this.#glow, this.#links, this.#moves, this.#nodes, this.#symbols, this.#labels];
    const arrowhead = svg(
      "marker",
      { ...ARROWHEAD, markerWidth: 5, markerHeight: 5 },
      svg("path", { d: "M0 0L8 4L0 8Z" }),
    );
    surface.append(svg("defs", arrowhead), ...layers.map((layer) => layer.group));
  }

  /** `look` holds the `graph`, `camera`, `overlay`, `resource`, `cursor` and `covered`. */
  paint(view, look) {
    const { overlay } = look;
    const [nodes, links] = [[...view.nodes.values()], [...view.links.values()]];
    const litLinks = links.filter(
      ({ element }) => overlay.lit.has(element.key) || overlay.marks.has(element.key),
    );
    const isBackup = ({ key }) => overlay.backups.has(key) && !overlay.lit.has(key);
    const backups = links.filter(({ element }) => isBackup(element));
    const passed = new Set(
      [...litLinks, ...backups].flatMap(({ element }) => [element.source, element.target]),
    );
    const describe = (element) => ({
      "data-key": element.key,
      "data-level": overlay.colouring.level(element, look.resource),
      "data-state": stateOf(element, overlay),
      "data-lit": overlay.lit.has(element.key),
      "data-backup": isBackup(element),
      "data-faded": overlay.lit.size > 0 && !isSingledOut(element, look) && !passed.has(element),
    });

    this.surface.style.setProperty("--line", `${view.lineWidth.toFixed(1)}px`);
    this.#glow.show(litLinks, byElement, (shape, { element, path }) => {
      setAttributes(shape, { d: path, "data-mark": overlay.marks.get(element.key) });
    });
    this.#links.show(links, byElement, (shape, { element, path }) => {
      setAttributes(shape, describe(element));
      for (const stroke of shape.children) setAttributes(stroke, { d: path });
    });
    this.#nodes.show(nodes, byElement, (shape, spot) => {
      setAttributes(shape, {
        ...describe(spot.element),
        transform: at(spot),
        r: spot.radius.toFixed(1),
      });
    });
    this.#paintMoves(view, look);
    this.#paintSymbols([...links, ...nodes], look);
    this.#paintLabels(nodes, links, passed, look);
  }

  #paintMoves(view, { graph, camera, overlay }) {
    const arrows = overlay.moves.map((keys) => keys.map((key) => graph.find(key)));
    const keyOf = ([from, to]) => `${from.key}\n${to.key}`;
    const distinct = new Map(
      arrows.filter((ends) => ends.every(Boolean)).map((ends) => [keyOf(ends), ends]),
    );
    this.#moves.show(distinct.values(), keyOf, (shape, ends) => {
      const [from, to] = ends.map((node) => camera.project(node));
      const length = distance(from, to) || 1;
      const share = Math.max(0.1, 1 - ((view.nodes.get(ends[1])?.radius ?? 0) + 8) / length);
      const tip = { x: from.x + (to.x - from.x) * share, y: from.y + (to.y - from.y) * share };
      setAttributes(shape, { d: curve(from, tip, length / 8).path });
    });
  }

  #paintSymbols(spots, { overlay, cursor }) {
    const symbols = spots.flatMap((spot) => {
      const { element, radius } = spot;
      const mark = overlay.marks.get(element.key);
      const sizes = [
        [stateOf(element, overlay), Math.max(radius * 0.6, 5)],
        [["selected", "risk"].includes(mark) && element.kind === "link" ? null : mark, radius + 4],
        [element === cursor ? "cursor" : null, radius + 8],
      ];
      return sizes
        .filter(([name]) => name in SYMBOLS)
        .map(([name, size]) => ({ spot, name, size }));
    });
    this.#symbols.show(
      symbols,
      ({ spot, name }) => `${name} ${spot.element.key}`,
      (shape, { spot, name, size }) => {
        const d = SYMBOLS[name](size);
        setAttributes(shape, {
          d,
          transform: at(spot),
          "data-symbol": name,
          "data-on": spot.element.key,
        });
      },
    );
  }

  #paintLabels(nodes, links, passed, look) {
    const { overlay } = look;
    const namedLinks = links.filter(
      ({ element }) => overlay.marks.has(element.key) || overlay.states.has(element.key),
    );
    const wanted = [...namedLinks, ...nodes].map((spot) => ({
      spot,
      lines: [spot.element.id, overlay.noteOn(spot.element.key)].filter(Boolean),
      isUrgent: isSingledOut(spot.element, look),
    }));
    this.#labels.show(placeLabels(wanted, nodes, look), byElement, (shape, label) => {
      const { element, left, top, width, anchor, lines, isUrgent } = label;
      setAttributes(shape, {
        transform: at({
          x: left + { start: 0, middle: width / 2, end: width }[anchor],
          y: top + 11,
        }),
        "text-anchor": anchor,
        "data-urgent": isUrgent,
        "data-mark": overlay.marks.get(element.key),
        "data-faded": overlay.lit.size > 0 && !isUrgent && !passed.has(element),
      });
      [...shape.children].forEach((line, index) => {
        setAttributes(line, { x: 0 });
        if (line.textContent !== (lines[index] ?? "")) line.textContent = lines[index] ?? "";
      });
    });
  }
}

function stateOf(element, overlay) {
  return overlay.states.get(element.key) ?? element.state;
}

function isSingledOut(element, { overlay, cursor }) {
  return (
    element === cursor ||
    [overlay.lit, overlay.backups, overlay.marks, overlay.states].some((keys) =>
      keys.has(element.key),
    )
  );
}
