// A direction: a circle about the head, seen from above, and half of one, seen from the side.

import {clamp, html, onDrag, setText, svg, update} from "./dom.js";
import {text} from "./texts.js";

const RADIUS = 100;
const RADIANS = Math.PI / 180;

const wrapped = (degrees) => 180 - ((180 - degrees) % 360 + 360) % 360;

// `at` gives the place of an angle, with y downward, and `angle` the angle of a place.
const VIEWS = {
  azimuth: {
    box: [-150, -130, 300, 260], reach: 180, sign: -1,
    at: (degrees, radius) => [-radius * Math.sin(degrees * RADIANS), -radius * Math.cos(degrees * RADIANS)],
    angle: (x, y) => Math.atan2(-x, -y) / RADIANS,
    limited: wrapped,
    keys: {ArrowLeft: 1, ArrowRight: -1},
    labels: {ahead: 0, left: 90, behind: 180, right: -90},
    word: (angle) => angle === 0 ? "ahead" : Math.abs(angle) === 180 ? "behind" : angle > 0 ? "to_left" : "to_right",
  },
  elevation: {
    box: [-35, -130, 200, 260], reach: 90, sign: 1,
    at: (degrees, radius) => [radius * Math.cos(degrees * RADIANS), -radius * Math.sin(degrees * RADIANS)],
    angle: (x, y) => Math.atan2(-y, Math.max(x, 0)) / RADIANS,
    limited: (degrees) => clamp(degrees, -90, 90),
    keys: {ArrowUp: 1, ArrowDown: -1},
    labels: {level: 0, up: 90, down: -90},
    word: (angle) => angle === 0 ? "level" : angle > 0 ? "upward" : "downward",
  },
};

function inWords(view, degrees) {
  const angle = Math.round(view.limited(degrees));
  return text(`direction.${view.word(angle)}`, {degrees: Math.abs(angle)});
}

function face(view) {
  const marks = [];
  const ring = [];
  for (let degrees = -view.reach; degrees <= view.reach; degrees += 3) {
    ring.push(view.at(degrees, RADIUS));
    if (degrees % 15 === 0) marks.push(`M${view.at(degrees, RADIUS)}L${view.at(degrees, RADIUS - (degrees % 90 === 0 ? 10 : 5))}`);
  }
  const labels = Object.entries(view.labels).map(([key, degrees]) => {
    const [x, y] = view.at(degrees, RADIUS + 14);
    const anchor = x > 1 ? "start" : x < -1 ? "end" : "middle";
    return svg("text", {"x": x, "y": y * 1.05 + 4, "text-anchor": anchor}, text(`direction.${key}`));
  });
  return [svg("polygon", {class: "ring", points: ring.join(" ")}), svg("path", {class: "marks", d: marks.join("")}), ...labels];
}

function head(view) {
  const ears = view.reach === 180 ? [-14, 14].map((cx) => svg("ellipse", {cx, rx: 3, ry: 5})) : [];
  return svg("g", {class: "head"}, svg("circle", {r: 14}), ears,
             svg("polygon", {points: [view.at(0, 21), view.at(25, 12), view.at(-25, 12)].join(" ")}));
}

function needle(view, name, size) {
  const line = svg("line");
  const dot = svg("circle", {r: size});
  const element = svg("g", {class: name}, line, dot);
  const show = (degrees) => {
    const [x, y] = view.at(degrees ?? 0, RADIUS);
    update(element, {visibility: degrees === null && "hidden"});
    update(line, {x2: x, y2: y});
    update(dot, {cx: x, cy: y});
  };
  return {element, show};
}

function dial(name, {index, by_head: byHead}, form) {
  const view = VIEWS[name];
  const point = (degrees) => form.send({action: "point", control: index, [name]: view.limited(Math.round(degrees))});
  const [answer, truth] = [needle(view, "answer", 7), needle(view, "truth", 10)];
  const picture = svg("svg", {"viewBox": view.box.join(" "), "aria-hidden": true}, face(view), truth.element, answer.element, head(view));
  // Its value rises to the right, as a slider's does, while an azimuth rises to the left.
  const input = html("input", {
    "type": "range", "class": "unseen", "min": -view.reach, "max": view.reach, "aria-label": text(`direction.${name}`),
    "disabled": byHead, "oninput": () => form.mayUse(index) ? point(view.sign * input.value) : show(),
  });
  const plate = html("div", {class: "plate"}, picture, input);
  const [given, right] = [html("p", {class: "given"}), html("p", {class: "true"})];
  const show = () => {
    const control = form.control(index);
    const degrees = control[name];
    const trueDegrees = control.true_direction?.[name] ?? null;
    answer.show(degrees);
    truth.show(trueDegrees);
    input.value = view.sign * (degrees ?? 0);
    update(input, {"aria-valuetext": degrees === null ? text("web.unanswered") : inWords(view, degrees)});
    update(plate, {"data-usable": !byHead && form.canUse(index)});
    setText(given, degrees === null ? "" : `${text("label.your_answer")}: ${inWords(view, degrees)}`);
    setText(right, trueDegrees === null ? "" : `${text("label.true_direction")}: ${inWords(view, trueDegrees)}`);
  };
  onDrag(plate, {
    begin() {
      input.focus({preventScroll: true});
      return !byHead && form.mayUse(index);
    },
    move: ({x, y}) => point(view.angle(view.box[0] + x * view.box[2], view.box[1] + y * view.box[3])),
  });
  const press = (event) => {
    if (byHead || !(event.key in view.keys)) return false;
    if (form.mayUse(index)) point((form.control(index)[name] ?? 0) + view.keys[event.key] * (event.shiftKey ? 1 : 5));
    return true;
  };
  return {element: html("div", {class: `dial ${name}`}, plate, given, right), show, press};
}

export function direction(control, form) {
  const {index} = control;
  const dials = ["azimuth", ...control.asks_elevation ? ["elevation"] : []].map((name) => dial(name, control, form));
  const take = html("button", {class: "point-head", onclick: () => form.send({action: "point_head", control: index})},
                    text("button.point_head"));
  return {
    element: html("fieldset", {"class": "direction", "data-control": index}, control.name && html("legend", {}, control.name),
                  control.by_head && take, html("div", {class: "dials"}, dials.map((one) => one.element))),
    show() {
      take.hidden = !form.canUse(index);
      dials.forEach((one) => one.show());
    },
    press: (event) => dials.some((one) => one.press(event)),
  };
}
