// Points are objects with `x` and `y`.

export const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);

/** A path that bows by `bend` pixels, and its middle as `x` and `y`. */
export function curve(from, to, bend) {
  const length = distance(from, to) || 1;
  const [asideX, asideY] = [((from.y - to.y) / length) * bend, ((to.x - from.x) / length) * bend];
  const [x, y] = [(from.x + to.x) / 2 + asideX, (from.y + to.y) / 2 + asideY];
  const pair = (left, top) => `${left.toFixed(1)} ${top.toFixed(1)}`;
  return {
    x,
    y,
    path: `M${pair(from.x, from.y)}Q${pair(x + asideX, y + asideY)} ${pair(to.x, to.y)}`,
  };
}

export function leastBy(items, costOf) {
  let [best, least] = [null, Infinity];
  for (const item of items) {
    const cost = costOf(item);
    if (cost < least) [best, least] = [item, cost];
  }
  return best;
}
