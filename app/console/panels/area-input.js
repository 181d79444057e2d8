// An area to serve: drawn on the map, or typed. The fields hold it, and the map edits the fields.

import { distanceKm, onRim } from "../service/projection.js";
import { h } from "../ui/dom.js";
import { field, numberInput, select, showOnly, textInput } from "../ui/forms.js";
import { actions, button } from "../ui/widgets.js";

const FIRST_RADIUS_PIXELS = 50;
const LARGEST_FIRST_RADIUS_KM = 3;
const RADIUS_KM = { min: 0.001, max: 1000 };
const SOUTH = 180;

const coordinate = (degrees) => String(Number(degrees.toFixed(5)));
const lineOf = ({ lat, lon }) => `${coordinate(lat)}, ${coordinate(lon)}`;

/** `onChange` is for what the map and the buttons do. Typing fires `input` events as usual. */
export class AreaInput {
  /** Whether to bring it into view: it was typed, or it is a circle that has just been placed. */
  shouldReveal = false;
  #shapes;
  #kind;
  #hint = h("span");

  constructor(pointer, initial, { hasMap, onChange }) {
    this.onChange = onChange;
    this.#shapes = {
      circle: new CircleInput(`${pointer}/circle`, initial?.circle),
      polygon: new PolygonInput(initial?.polygon, () => this.drop()),
      tracking_areas: new TrackingAreasInput(initial?.tracking_areas),
      kept: { title: "As it was ordered", element: h("fieldset"), area: initial },
    };
    const isEditable = (kind) => kind === "circle" || Array.isArray(initial[kind]);
    const first = initial ? (Object.keys(initial).find(isEditable) ?? "kept") : "circle";
    const kinds = Object.keys(this.#shapes).filter((kind) => kind !== "kept" || first === "kept");
    this.#kind = select(
      kinds.map((kind) => [kind, this.#shapes[kind].title]),
      { name: pointer, oninput: () => this.#showShape() },
    );
    this.#kind.value = first;
    this.element = h(
      "fieldset.stack.tight",
      {
        oninput: () => {
          this.shouldReveal = true;
        },
      },
      field(
        "Shape",
        this.#kind,
        hasMap ? this.#hint : "The map of this network has no coordinates.",
      ),
      kinds.map((kind) => this.#shapes[kind].element),
    );
    this.#showShape();
  }

  get #shape() {
    return this.#shapes[this.#kind.value];
  }

  /** As the API takes it, or as far as it is drawn; null if there is none yet. */
  get area() {
    return this.#shape.area;
  }

  get handles() {
    return this.#shape.handles ?? [];
  }

  get isDrawable() {
    return "tap" in this.#shape;
  }

  tap(place, kmInAPixel) {
    this.shouldReveal = this.#kind.value === "circle" && !this.area;
    this.#shape.tap(place, kmInAPixel);
    this.onChange();
  }

  drag(index, place) {
    this.#shape.drag(index, place);
  }

  drop() {
    this.shouldReveal = false;
    this.onChange();
  }

  #showShape() {
    const all = Object.values(this.#shapes).map(({ element }) => element);
    showOnly(this.#shape.element, all);
    this.#hint.textContent = this.#shape.hint ?? "";
  }
}

class CircleInput {
  title = "Circle";
  hint = "Click the map for its centre, and drag the handle on its rim.";

  constructor(pointer, circle) {
    const input = (name, bounds) =>
      numberInput(`${pointer}/${name}`, {
        ...bounds,
        step: "any",
        required: true,
        value: circle?.[name],
      });
    this.lat = input("lat", { min: -90, max: 90 });
    this.lon = input("lon", { min: -180, max: 180 });
    this.radius = input("radius_km", RADIUS_KM);
    this.element = h(
      "fieldset.stack.tight",
      h(
        "div.triples",
        field("Latitude", this.lat),
        field("Longitude", this.lon),
        field("Radius, km", this.radius),
      ),
    );
  }

  get area() {
    const inputs = [this.lat, this.lon, this.radius];
    const [lat, lon, radius_km] = inputs.map((input) => input.valueAsNumber);
    const isValid = inputs.every((input) => input.validity.valid);
    return isValid ? { circle: { lat, lon, radius_km } } : null;
  }

  get handles() {
    const circle = this.area?.circle;
    return circle ? [circle, onRim(circle, SOUTH)] : [];
  }

  tap(place, kmInAPixel) {
    this.drag(0, place);
    if (this.radius.validity.valid) return;
    this.#setRadius(Math.min(kmInAPixel * FIRST_RADIUS_PIXELS, LARGEST_FIRST_RADIUS_KM), 1);
  }

  drag(index, place) {
    if (index === 0) [this.lat.value, this.lon.value] = [place.lat, place.lon].map(coordinate);
    else this.#setRadius(distanceKm(this.area.circle, place), 3);
  }

  #setRadius(km, digits) {
    const bounded = Math.max(RADIUS_KM.min, Math.min(km, RADIUS_KM.max));
    this.radius.value = String(Number(bounded.toPrecision(digits)));
  }
}

class PolygonInput {
  title = "Polygon";
  hint = "Click the map for each corner, and drag one to move it.";
  #text = h("textarea.code", {
    rows: 4,
    required: true,
    spellcheck: "false",
    oninput: () => this.#check(),
  });

  constructor(corners, onChange) {
    const keep = (count) => () => {
      this.#write(this.#lines.slice(0, count));
      onChange();
    };
    this.element = h(
      "fieldset.stack.tight",
      field("Corners", this.#text, "Latitude, longitude: one corner on each line."),
      actions(button("Remove the last", keep(-1)), button("Start over", keep(0))),
    );
    if (Array.isArray(corners)) this.#write(corners.map(({ lat, lon }) => `${lat}, ${lon}`));
  }

  get #lines() {
    return this.#text.value.split("\n").filter((line) => line.trim());
  }

  get handles() {
    const corners = this.#lines.map(cornerOf);
    return corners.every(Boolean) ? corners : [];
  }

  get area() {
    return this.handles.length ? { polygon: this.handles } : null;
  }

  tap(place) {
    this.#write([...this.#lines, lineOf(place)]);
  }

  drag(index, place) {
    this.#write(this.#lines.with(index, lineOf(place)));
  }

  #write(lines) {
    this.#text.value = lines.join("\n");
    this.#check();
  }

  #check() {
    const wrong = this.#lines.find((line) => !cornerOf(line));
    const tooFew = this.#lines.length < 3 ? "A polygon needs at least three corners." : "";
    this.#text.setCustomValidity(wrong ? `"${wrong}" is not a latitude and a longitude.` : tooFew);
  }
}

function cornerOf(line) {
  const [lat, lon, ...rest] = wordsOf(line).map(Number);
  return Math.abs(lat) <= 90 && Math.abs(lon) <= 180 && !rest.length ? { lat, lon } : null;
}

class TrackingAreasInput {
  title = "Tracking areas";

  constructor(codes = []) {
    this.input = textInput(null, {
      required: true,
      pattern: "[\\s,;]*([0-9A-Fa-f]{6}([\\s,;]+|$))+",
      value: codes.join(", "),
    });
    const hint = "Six hex digits each, with commas between.";
    this.element = h("fieldset", field("Tracking area codes", this.input, hint));
  }

  get area() {
    return this.input.validity.valid ? { tracking_areas: wordsOf(this.input.value) } : null;
  }
}

function wordsOf(text) {
  return text.split(/[\s,;]+/).filter(Boolean);
}
