// What the map draws by coordinates: the reach of marked cells, an area, and while one is drawn,
// its handles and a grid.

import { distanceKm, ringsOf } from "../service/projection.js";
import { setAttributes, svg } from "../ui/dom.js";
import { number } from "../ui/words.js";

const GRID_PIXELS = 130;
const SCALE_PIXELS = 60;
const MOST_HANDLES = 100;
const MOST_REACHES = 40;

export class Ground {
  #served = svg("path.served");
  #grid = svg("g.grid");
  #reach = svg("path.cell-reach");
  #area = svg("path.area");
  #handles = svg("g.handles");
  #network = null;
  #overlay = null;

  /** Goes under and over all that is on the `surface` so far. */
  constructor(surface, camera) {
    this.surface = surface;
    this.camera = camera;
    surface.prepend(svg("g.ground", this.#served, this.#grid, this.#reach, this.#area));
    surface.append(this.#handles);
  }

  /** `network` has a `projection` if it is drawn by coordinates, and may have `served` rings. */
  show(network, overlay) {
    this.#network = network;
    this.#overlay = overlay;
  }

  get #sketch() {
    return this.#network.projection && this.#overlay.sketch;
  }

  /** Those of the area, in the layout. */
  get points() {
    return this.#rings.flat();
  }

  get #rings() {
    return this.#projected(this.#sketch ? this.#sketch.area : this.#overlay.area);
  }

  /** They show why a cell that stands outside an area serves it. */
  get #reaches() {
    const { graph, projection } = this.#network;
    const cells = [...this.#overlay.marks.keys()]
      .map((key) => graph.find(key))
      .filter((node) => node?.radio?.radius_km);
    if (!projection || cells.length > MOST_REACHES) return [];
    return cells.flatMap((node) =>
      this.#projected({ circle: { ...projection.toPlace(node), radius_km: node.radio.radius_km } }),
    );
  }

  #projected(area) {
    const { projection } = this.#network;
    const rings = projection ? ringsOf(area) : [];
    return rings.map((ring) => ring.map((place) => projection.toPoint(place)));
  }

  /** Returns whether a click at this pixel was one for the area being drawn. */
  tap(spot) {
    this.#sketch?.tap(this.#placeAt(spot), this.#kmInAPixel(spot));
    return Boolean(this.#sketch);
  }

  /** The coordinates of a pixel, while an area is drawn. */
  describe(spot) {
    if (!this.#sketch || !spot) return null;
    const { lat, lon } = this.#placeAt(spot);
    return `${lat.toFixed(4)}, ${lon.toFixed(4)}`;
  }

  paint() {
    const sketch = this.#sketch;
    this.surface.classList.toggle("sketching", Boolean(sketch));
    setAttributes(this.#served, { d: this.#path(this.#network.served ?? []) });
    setAttributes(this.#reach, { d: this.#path(this.#reaches) });
    setAttributes(this.#area, { d: this.#path(this.#rings) });
    this.#grid.replaceChildren(...(sketch ? [...this.#gridLines(), this.#scaleBar()] : []));

    const places = sketch && sketch.handles.length <= MOST_HANDLES ? sketch.handles : [];
    const { children } = this.#handles;
    while (children.length > places.length) this.#handles.lastChild.remove();
    places.forEach((place, index) => {
      const { x, y } = this.#spotOf(place);
      const handle = children[index] ?? this.#handles.appendChild(this.#newHandle(index));
      setAttributes(handle, { transform: `translate(${x.toFixed(1)} ${y.toFixed(1)})` });
    });
  }

  #newHandle(index) {
    let isHeld = false;
    const drop = () => {
      if (isHeld) this.#sketch?.drop();
      isHeld = false;
    };
    const listeners = {
      onpointerdown: (event) => {
        event.stopPropagation(); // or the map would pan
        event.currentTarget.setPointerCapture(event.pointerId);
        isHeld = true;
      },
      onpointermove: (event) => {
        if (!isHeld) return;
        const { left, top } = this.surface.getBoundingClientRect();
        const spot = { x: event.clientX - left, y: event.clientY - top };
        this.#sketch?.drag(index, this.#placeAt(spot));
        this.paint();
      },
      onpointerup: drop,
      onpointercancel: drop,
    };
    return svg("g.handle", listeners, svg("circle.reach", { r: 14 }), svg("circle", { r: 5 }));
  }

  #gridLines() {
    const { width, height } = this.camera;
    const [first, last] = [this.#placeAt({ x: 0, y: 0 }), this.#placeAt({ x: width, y: height })];
    const across = (width / this.camera.scale) * this.#network.projection.frame.degrees;
    const line = (d, x, y, angle, sides) => {
      const text = `${Number(Math.abs(angle).toFixed(6))}°${sides[angle < 0 ? 1 : 0]}`;
      return svg("g", svg("path", { d }), svg("text", { x, y }, text));
    };
    const meridians = steps(first.lon, first.lon + across, width).map((lon) => {
      const x = ((lon - first.lon) / across) * width;
      return line(`M${x} 0V${height}`, x + 4, 66, lon - 360 * Math.round(lon / 360), "EW");
    });
    const parallels = steps(last.lat, first.lat, height).map((lat) => {
      const { y } = this.#spotOf({ lat, lon: first.lon });
      return line(`M0 ${y}H${width}`, 6, y < 84 ? -20 : y - 4, lat, "NS");
    });
    return [...meridians, ...parallels];
  }

  #scaleBar() {
    const { width, height } = this.camera;
    const kmInAPixel = this.#kmInAPixel({ x: width / 2, y: height / 2 });
    const km = roundedUp(kmInAPixel * SCALE_PIXELS);
    const [x, y] = [width - 16, 96];
    return svg(
      "g.scale-bar",
      svg("path", { d: `M${x} ${y - 5}v5h${-km / kmInAPixel || 0}v-5` }),
      svg("text", { x: x - 5, y: y - 5, "text-anchor": "end" }, `${number(km)} km`),
    );
  }

  #path(rings) {
    const pair = (point) => {
      const { x, y } = this.camera.project(point);
      return `${x.toFixed(1)} ${y.toFixed(1)}`;
    };
    return rings.map((ring) => (ring.length ? `M${ring.map(pair).join("L")}Z` : "")).join("");
  }

  #placeAt(spot) {
    return this.#network.projection.toPlace(this.camera.unproject(spot));
  }

  #spotOf(place) {
    return this.camera.project(this.#network.projection.toPoint(place));
  }

  #kmInAPixel({ x, y }) {
    return distanceKm(this.#placeAt({ x, y }), this.#placeAt({ x: x + 1, y }));
  }
}

/** To 1, 2 or 5 times a power of ten. */
function roundedUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= value);
}

/** Round values between two, for the grid lines across so many pixels. */
function steps(from, to, pixels) {
  const step = roundedUp(((to - from) * GRID_PIXELS) / pixels);
  const first = Math.ceil(from / step);
  const length = Math.floor(to / step) - first + 1;
  return Array.from({ length }, (_, index) => (first + index) * step);
}
