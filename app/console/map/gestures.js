// Dragging, pinching and the wheel.

import { distance } from "./geometry.js";

const DRAG_PIXELS = 4;
const PIXELS_TO_DOUBLE = 300;
const PIXELS_IN_A_LINE = 32;

/** `onTap` and `onHover` get the DOM element under the pointer; the rest get pixels. */
export function watchGestures(surface, { onPan, onZoom, onTap, onHover }) {
  const pointers = new Map();
  let isDragging = false;

  function spotOf(event) {
    const { left, top } = surface.getBoundingClientRect();
    return { x: event.clientX - left, y: event.clientY - top };
  }

  surface.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    isDragging = pointers.size > 0;
    pointers.set(event.pointerId, spotOf(event));
  });

  surface.addEventListener("pointermove", (event) => {
    if (!event.buttons) pointers.delete(event.pointerId);
    const [from, to] = [pointers.get(event.pointerId), spotOf(event)];
    if (!from) return onHover(event.target, to);
    if (!isDragging && distance(from, to) < DRAG_PIXELS) return;
    isDragging = true;
    surface.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, to);
    onHover(null);
    const other = [...pointers.values()].find((spot) => spot !== to);
    if (other) onZoom(distance(to, other) / (distance(from, other) || 1), other);
    else onPan(to.x - from.x, to.y - from.y);
  });

  surface.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && !isDragging) onTap(event.target, spotOf(event));
  });
  surface.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  surface.addEventListener("pointerleave", () => onHover(null));

  const onWheel = (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? PIXELS_IN_A_LINE : 1);
    onHover(null);
    onZoom(2 ** (-pixels / PIXELS_TO_DOUBLE), spotOf(event));
  };
  surface.addEventListener("wheel", onWheel, { passive: false });
}
