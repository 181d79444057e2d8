// The map: ties the camera, the painter and the tools together.

import { utilisation } from "../service/graph.js";
import { h, newId, refill, svg } from "../ui/dom.js";
import { finder } from "../ui/finder.js";
import { offer, select } from "../ui/forms.js";
import { button } from "../ui/widgets.js";
import { Camera } from "./camera.js";
import { distance, leastBy } from "./geometry.js";
import { watchGestures } from "./gestures.js";
import { Ground } from "./ground.js";
import { KEYS_HELP, nextNode, watchKeys, ZOOM_STEP } from "./keyboard.js";
import { legend } from "./legend.js";
import { Overlay } from "./overlay.js";
import { Painter } from "./painter.js";
import { Scene } from "./scene.js";

// Neighbours drawn closer than the first are hard to tell apart; revealing zooms to the second.
const CROWDED_PIXELS = 28;
const ROOMY_PIXELS = 70;
const NEAR_MISS_PIXELS = 6;

export class NetworkMap {
  #camera = new Camera();
  #overlay = new Overlay();
  #scene = null;
  /** The rings of a tenant's service area, while that stands in for the nodes. */
  #served = null;
  #view = null;
  #cursor = null;
  #hasLoads = false;
  #showsWhole = true;
  #frame = null;
  #legend = h("div.legend", { role: "group", "aria-label": "Legend" });
  #tip = h("div.tip", { hidden: true });
  #voice = h("div.unseen", { "aria-live": "polite" });
  #blank = h("p.blank", { hidden: true }, "Nothing to draw yet.");
  #resource = select([], { "aria-label": "Colour by", onchange: () => this.#redraw() });
  #resizes = new ResizeObserver(() => this.#resized());

  /** `onPick` gets a node or a link, or null for the background. */
  constructor(onPick) {
    const help = h("p.keys-help", { id: newId() }, KEYS_HELP);
    this.onPick = onPick;
    this.surface = svg("svg.surface", {
      tabindex: 0,
      role: "application",
      "aria-label": "Network map",
      "aria-describedby": help.id,
      onblur: () => this.#moveCursor(null),
    });
    this.painter = new Painter(this.surface);
    this.ground = new Ground(this.surface, this.#camera);
    const [above, below] = [this.#tools(), h("div.map-foot", this.#legend, this.#zoomButtons())];
    this.element = h(
      "div.map",
      above,
      this.surface,
      help,
      this.#blank,
      below,
      this.#tip,
      this.#voice,
    );
    this.#listen();
  }

  show(network, overlay) {
    const drawn = (overlay.sketch && network.serviceArea) || network;
    const { graph, totals, served = null } = drawn;
    this.#showsWhole ||= served !== this.#served;
    this.#served = served;
    this.element.classList.toggle("bare", served !== null);
    this.ground.show(drawn, overlay);
    this.#overlay = overlay;
    this.#hasLoads = totals !== null;
    this.#resource.hidden = !this.#hasLoads || !overlay.colouring.followsResource;
    const resources = Object.keys(totals?.resources ?? {});
    offer(this.#resource, [
      ["", "Colour: fullest"],
      ...resources.map((name) => [name, `Colour: ${name}`]),
    ]);
    if (graph !== this.#scene?.graph) {
      this.#scene = new Scene(graph);
      this.#cursor = graph.find(this.#cursor?.key) ?? null;
      this.#blank.hidden = graph.nodes.length > 0 || served !== null;
      this.#resized();
    }
    this.#redraw();
  }

  /** Moves the camera only if these are out of sight, or too crowded to read. */
  reveal(keys) {
    const elements = keys.map((key) => this.#scene.graph.find(key)).filter(Boolean);
    const nodes = elements.flatMap((each) =>
      each.kind === "node" ? [each] : [each.source, each.target],
    );
    nodes.push(...this.ground.points);
    const [camera, { spacing }] = [this.#camera, this.#scene];
    const isCrowded = spacing * camera.scale < CROWDED_PIXELS;
    if (!nodes.length || (camera.showsWell(nodes) && !isCrowded)) return;
    this.#move(() => camera.frame(nodes, isCrowded ? ROOMY_PIXELS / spacing : camera.scale));
  }

  close() {
    this.#resizes.disconnect();
  }

  #tools() {
    const search = finder({
      label: "Find a node or link",
      candidates: () => this.#scene.graph.elements,
      onPick: (element) => {
        this.onPick(element);
        this.reveal([element.key]);
      },
    });
    return h("div.map-head", search, this.#resource);
  }

  #zoomButtons() {
    const tool = (label, d, onclick) => {
      const icon = svg("svg", { viewBox: "0 0 16 16", "aria-hidden": true }, svg("path", { d }));
      return button(icon, onclick, "plain", { "aria-label": label, title: label });
    };
    return h(
      "div.zoom",
      tool("Zoom in", "M3 8h10M8 3v10", () => this.#zoom(ZOOM_STEP)),
      tool("Zoom out", "M3 8h10", () => this.#zoom(1 / ZOOM_STEP)),
      tool("Show all", "M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10", () => this.#fit()),
    );
  }

  #listen() {
    const onPan = (dx, dy) => this.#move(() => this.#camera.pan(dx, dy));
    const onZoom = (factor, about) => this.#zoom(factor, about);
    this.#resizes.observe(this.element);
    watchGestures(this.surface, {
      onPan,
      onZoom,
      onTap: (target, spot) => this.ground.tap(spot) || this.onPick(this.#elementAt(target, spot)),
      onHover: (target, spot) => this.#showTip(target && this.#elementAt(target, spot), spot),
    });
    watchKeys(this.surface, {
      onPan,
      onZoom,
      onStep: (direction) => this.#step(direction),
      onFit: () => this.#fit(),
      onPick: () => this.#cursor && this.onPick(this.#cursor),
      onClear: () => this.onPick(null),
    });
  }

  /** Small nodes are hard to hit, so one that is narrowly missed counts, even over a link. */
  #elementAt(target, pointer) {
    const near = leastBy(this.#view?.nodes.values() ?? [], (spot) => {
      const away = distance(spot, pointer);
      return away < spot.radius + NEAR_MISS_PIXELS ? away : Infinity;
    });
    return (
      near?.element ?? this.#scene.graph.find(target.closest("[data-key]")?.dataset.key) ?? null
    );
  }

  #step(direction) {
    const camera = this.#camera;
    const { nodes } = this.#scene.graph;
    const middle = { x: camera.width / 2, y: camera.height / 2 };
    const next = this.#cursor
      ? nextNode(nodes, this.#cursor, direction)
      : leastBy(nodes, (node) => distance(camera.project(node), middle));
    if (!next) return;
    this.#moveCursor(next);
    this.reveal([next.key]);
  }

  #moveCursor(node) {
    this.#cursor = node;
    this.#voice.textContent = node ? `${node.id}, ${this.#summary(node)}` : "";
    this.#redraw();
  }

  #showTip(element, spot) {
    const place = this.ground.describe(spot);
    this.#tip.hidden = !element && !place;
    this.surface.classList.toggle("pointing", Boolean(element) && !place);
    if (this.#tip.hidden) return;
    refill(
      this.#tip,
      element && [h("strong", element.id), h("span", this.#summary(element))],
      place && h("span", place),
    );
    const left = Math.min(spot.x + 14, this.#camera.width - this.#tip.offsetWidth - 8);
    const top = Math.min(spot.y + 16, this.#camera.height - this.#tip.offsetHeight - 8);
    this.#tip.style.translate = `${left}px ${top}px`;
  }

  #summary(element) {
    const parts = [
      element.kind,
      element.state !== "up" && element.state,
      this.#overlay.colouring.words(element, this.#resource.value),
    ];
    return parts.filter(Boolean).join(", ");
  }

  #zoom(factor, about) {
    this.#move(() => this.#camera.zoom(factor, about));
  }

  #move(change) {
    change();
    this.#showsWhole = false;
    this.#redraw();
  }

  #fit() {
    this.#camera.frameWhole(this.#served?.flat() ?? this.#scene.graph.nodes);
    this.#showsWhole = true;
    this.#redraw();
  }

  #resized() {
    Object.assign(this.#camera, {
      width: this.element.clientWidth,
      height: this.element.clientHeight,
    });
    if (this.#showsWhole) this.#fit();
    else this.#redraw();
  }

  #redraw() {
    this.#frame ??= requestAnimationFrame(() => {
      this.#frame = null;
      this.#draw();
    });
  }

  #draw() {
    const { graph } = this.#scene;
    const [camera, overlay, cursor, resource] = [
      this.#camera,
      this.#overlay,
      this.#cursor,
      this.#resource.value,
    ];
    const urgent = [cursor, ...overlay.keys.reverse().map((key) => graph.find(key))].filter(
      Boolean,
    );
    this.#view = this.#scene.view(camera, urgent);
    const hasLoads = this.#hasLoads;
    const hasBareNodes =
      hasLoads && graph.nodes.some((node) => utilisation(node, resource) === null);
    refill(
      this.#legend,
      legend({
        hasLoads,
        hasBareNodes,
        resource,
        overlay,
        isThinned: this.#view.isThinned,
        served: this.#served,
      }),
    );
    this.ground.paint();
    this.painter.paint(this.#view, {
      graph,
      camera,
      overlay,
      cursor,
      resource,
      covered: this.#underTools(),
    });
  }

  #underTools() {
    const map = this.element.getBoundingClientRect();
    return [...this.element.querySelectorAll(".map-head > *, .map-foot > *, .grid text")].map(
      (tool) => {
        const { left, top, width, height } = tool.getBoundingClientRect();
        return { left: left - map.left, top: top - map.top, width, height };
      },
    );
  }
}
