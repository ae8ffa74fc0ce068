// Elements are made here alone, and never from markup, so that a user's text stays text.

export function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function fill(element, attributes, children) {
  update(element, attributes);
  element.append(...children.flat().filter((child) => child !== false && child !== null && child !== ""));
  return element;
}

/** False and null remove an attribute. `on...` adds a listener, and `style` takes an object. */
export function update(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.entries(value).forEach((entry) => element.style.setProperty(...entry));
    else if (value === false || value === null) element.removeAttribute(name);
    else if (element.getAttribute(name) !== String(value)) element.setAttribute(name, value);
  }
}

/** Only if it differs, since a screen reader would read it again. */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export const clamp = (value, least, most) => Math.min(most, Math.max(least, value));
export const percent = (share) => `${100 * share}%`;

/**
 * Follows one finger, pen or mouse button from its press in `element`. `begin` may return false to
 * leave it alone. Each handler gets the place as shares of the element's width and height.
 */
export function onDrag(element, {begin = () => true, move, end = () => {}, cancel = () => {}}) {
  let pointer = null;
  const place = (event) => {
    const box = element.getBoundingClientRect();
    return {x: (event.clientX - box.left) / box.width, y: (event.clientY - box.top) / box.height};
  };
  const ending = (handler) => (event) => {
    if (event.pointerId !== pointer) return;
    pointer = null;
    handler(place(event));
  };
  update(element, {
    onpointerdown(event) {
      if (pointer !== null || event.button !== 0 || begin(place(event)) === false) return;
      pointer = event.pointerId;
      element.setPointerCapture(pointer);
      move(place(event));
    },
    onmousedown: (event) => event.preventDefault(), // so that the focus stays where `begin` has put it
    onpointermove: (event) => event.pointerId === pointer && move(place(event)),
    onpointerup: ending(end),
    onpointercancel: ending(cancel),
  });
}
