// Builds elements. Strings only ever become text nodes, so no name can turn into markup.

const SVG = "http://www.w3.org/2000/svg";
const FOCUSABLE = "button, a, input, select, textarea, summary";

/** `h("p.note.wide", {title: "…", onclick}, ...children)`; the attributes may be left out. */
export function h(selector, ...rest) {
  return build((tag) => document.createElement(tag), selector, rest);
}

export function svg(selector, ...rest) {
  return build((tag) => document.createElementNS(SVG, tag), selector, rest);
}

function build(create, selector, rest) {
  const [tag, ...classes] = selector.split(".");
  const element = create(tag);
  if (classes.length) element.classList.add(...classes);
  if (rest[0]?.constructor === Object) setAttributes(element, rest.shift());
  element.append(...present(rest));
  return element;
}

/** `onevent` adds a listener, and null or false removes an attribute that is not ARIA's. */
export function setAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value == null || (value === false && !name.startsWith("aria-")))
      element.removeAttribute(name);
    else if (element.getAttribute(name) !== String(value)) element.setAttribute(name, value);
  }
}

function present(children) {
  return children
    .flat(Infinity)
    .filter((child) => child != null && child !== false && child !== "");
}

let ids = 0;
export const newId = () => `ranslice-${++ids}`;

/**
 * Replaces a container's elements, but keeps those that look the same and keeps the focus.
 * A kept element keeps its listeners, so what they act on must show in it, or in its `data-key`.
 */
export function refill(container, ...children) {
  const focused = container.contains(document.activeElement) ? document.activeElement : null;
  const [old, fresh] = [[...container.children], present(children)];
  fresh.forEach((child, index) => {
    if (!old[index]) container.append(child);
    else if (!old[index].isEqualNode(child)) old[index].replaceWith(child);
  });
  for (const surplus of old.slice(fresh.length)) surplus.remove();
  if (focused && !focused.isConnected) {
    const identity = (element) => element.dataset.key ?? element.textContent;
    const twin = [...container.querySelectorAll(FOCUSABLE)].find(
      (each) => identity(each) === identity(focused),
    );
    (twin ?? container.closest("[tabindex]"))?.focus({ preventScroll: true });
  }
}
