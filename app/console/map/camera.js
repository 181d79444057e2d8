// Which part of the layout is on the screen.

// Room for labels at the sides, and for the tools above and below.
const MARGIN = { x: 70, top: 76, bottom: 96 };
const NARROW_MARGIN = { x: 30, top: 66, bottom: 76 };
const NARROW = 600;
const MOST_ZOOM = 20_000;
const LEAST_ZOOM = 0.5;

export class Camera {
  width = 0;
  height = 0;
  /** Pixels to a unit of the layout. */
  scale = 1;
  #centre = { x: 0, y: 0 };
  #wholeScale = 1;

  get #margin() {
    return this.width < NARROW ? NARROW_MARGIN : MARGIN;
  }

  project({ x, y }) {
    return {
      x: (x - this.#centre.x) * this.scale + this.width / 2,
      y: (y - this.#centre.y) * this.scale + this.height / 2,
    };
  }

  unproject({ x, y }) {
    return {
      x: (x - this.width / 2) / this.scale + this.#centre.x,
      y: (y - this.height / 2) / this.scale + this.#centre.y,
    };
  }

  /** A negative `slack` asks for that many pixels inside the edge. */
  sees({ x, y }, slack = 0) {
    return x >= -slack && y >= -slack && x <= this.width + slack && y <= this.height + slack;
  }

  pan(dx, dy) {
    this.#centre = { x: this.#centre.x - dx / this.scale, y: this.#centre.y - dy / this.scale };
  }

  /** The pixel `about` stays where it is. */
  zoom(factor, about = { x: this.width / 2, y: this.height / 2 }) {
    const [dx, dy] = [about.x - this.width / 2, about.y - this.height / 2];
    const wanted = Math.max(this.scale * factor, this.#wholeScale * LEAST_ZOOM);
    this.pan(-dx, -dy);
    this.scale = Math.min(wanted, this.#wholeScale * MOST_ZOOM);
    this.pan(dx, dy);
  }

  frameWhole(points) {
    this.frame(points, Math.max(this.width, this.height));
    this.#wholeScale = this.scale;
  }

  frame(points, largestScale) {
    const { x, top, bottom } = this.#margin;
    const box = boxAround(points);
    const across = Math.max(this.width - 2 * x, 1) / box.width;
    const down = Math.max(this.height - top - bottom, 1) / box.height;
    this.scale = Math.max(Math.min(across, down, largestScale), 1);
    this.#centre = { x: box.x, y: box.y };
    this.pan(0, (top - bottom) / 2);
  }

  /** Whether the points are all clear of the edges and of the tools. */
  showsWell(points) {
    const { x: side, top, bottom } = this.#margin;
    return points.every((point) => {
      const { x, y } = this.project(point);
      return (
        x > side / 2 && x < this.width - side / 2 && y > top - 10 && y < this.height - bottom + 10
      );
    });
  }
}

function boxAround(points) {
  if (!points.length) return { x: 0, y: 0, width: 0, height: 0 };
  let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const { x, y } of points) {
    [left, right] = [Math.min(left, x), Math.max(right, x)];
    [top, bottom] = [Math.min(top, y), Math.max(bottom, y)];
  }
  return {
    x: (left + right) / 2,
    y: (top + bottom) / 2,
    width: right - left,
    height: bottom - top,
  };
}
