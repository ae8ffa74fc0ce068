// Scales. A slider shows no thumb until it is rated, so that no starting place can sway the subject.
// It is drawn here, over an unseen range input that serves the keyboard and screen readers.

import {clamp, html, onDrag, percent, setText, update} from "./dom.js";
import {soundButton} from "./sounds.js";
import {numberText, text} from "./texts.js";

const shareOf = (scale, value) => (value - scale.minimum) / (scale.maximum - scale.minimum);

/** The word at this value, or the nearest where words cover the whole scale. */
function wordAt(scale, value) {
  const distance = (word) => Math.abs(word.value - value);
  const [nearest] = [...scale.words].sort((a, b) => distance(a) - distance(b) || b.value - a.value);
  return nearest && (scale.words.length > 3 || distance(nearest) < 1e-6) ? nearest.text : "";
}

/** Round values, from one end to the other. */
function marksOf({minimum, maximum}) {
  const least = (maximum - minimum) / 5;
  const step = [1, 2, 5, 10].map((n) => n * 10 ** Math.floor(Math.log10(least))).find((one) => one >= least - 1e-9);
  const marks = [];
  for (let n = Math.ceil(minimum / step - 1e-9); n * step <= maximum + 1e-9; ++n) marks.push(n * step + 0);
  return marks;
}

function slider(first, isUpright, form) {
  const {scale, index} = first;
  const step = scale.step || (scale.maximum - scale.minimum) / 100;
  const set = (value) => {
    const steps = Math.round((clamp(value, scale.minimum, scale.maximum) - scale.minimum) / step);
    const number = Number((scale.minimum + steps * step).toFixed(6));
    if (number !== form.control(index).number) form.send({action: "set", control: index, number});
  };
  const input = html("input", {
    "type": "range", "class": "unseen", "min": scale.minimum, "max": scale.maximum, "step": step,
    "aria-label": first.name || form.page().text, "aria-orientation": isUpright && "vertical",
    "oninput": () => form.mayUse(index) ? set(Number(input.value)) : show(),
  });
  const track = html("div", {class: "track"}, html("div", {class: "rail"}), html("div", {class: "fill"}),
                     scale.bipolar && html("div", {class: "middle"}), html("div", {class: "thumb"}), input);
  const value = html("div", {"class": "value", "aria-hidden": true});
  onDrag(track, {
    begin() {
      input.focus({preventScroll: true});
      return form.mayUse(index);
    },
    move: ({x, y}) => set(scale.minimum + (isUpright ? 1 - y : x) * (scale.maximum - scale.minimum)),
  });
  const element = html("div", {"class": "slider", "data-control": index}, value, track);
  const show = () => {
    const {number} = form.control(index);
    const share = number === null ? 0.5 : shareOf(scale, number);
    const origin = scale.bipolar ? 0.5 : 0;
    input.value = number ?? (scale.minimum + scale.maximum) / 2;
    const digits = number === null ? "" : numberText(number, scale.decimals);
    update(input, {
      "aria-disabled": !form.canUse(index),
      "aria-valuetext": number === null ? text("web.unanswered") : `${digits} ${wordAt(scale, number)}`.trim(),
    });
    update(element, {
      "data-rated": number !== null, "data-usable": form.canUse(index),
      "style": {"--at": percent(share), "--from": percent(Math.min(share, origin)), "--to": percent(Math.max(share, origin))},
    });
    setText(value, !scale.shows_number ? "" : digits || "–");
  };
  return {element, show};
}

const placed = (scale, value, name, content) =>
  html("span", {class: name, style: {"--at": percent(shareOf(scale, value))}}, content);

/** One scale for several sounds, each with its button below. */
export function uprightSliders(controls, form) {
  const {scale, label} = controls[0];
  const sliders = controls.map((control) => slider(control, true, form));
  const buttons = form.page().sounds.timed ? [] : controls.map(({button}) => soundButton(form.page(), button, form.send));
  const axis = html("div", {class: "axis"},
                    scale.words.map((word) => html("span", {class: "word", style: {"--at": percent(shareOf(scale, word.value))}},
                                                   html("span", {class: "spoken"}, `${numberText(word.value)}: `), word.text)));
  const grid = html("div", {"class": "grid", "aria-hidden": true},
                    marksOf(scale).map((mark) => placed(scale, mark, "mark", scale.shows_number ? numberText(mark) : "")));
  const columns = controls.map((control, i) => html("div", {class: "column"}, sliders[i].element,
                                                    buttons[i]?.element ?? html("b", {}, form.page().sounds.buttons[control.button].label)));
  const longest = Math.max(0, ...scale.words.map((word) => word.text.length));
  return {
    element: html("fieldset", {}, label && html("legend", {}, label),
                  html("div", {class: "upright", style: {"--count": controls.length, "--letters": Math.min(longest, 16)}},
                       axis, html("div", {class: "columns"}, grid, columns))),
    show: (page) => [...sliders, ...buttons].forEach((part) => part.show(page)),
  };
}

export function flatSlider(control, form) {
  const {scale} = control;
  const {element, show} = slider(control, false, form);
  // The words stand side by side, each as near to its value as their lengths allow.
  const words = [...scale.words].sort((a, b) => a.value - b.value);
  const edges = words.map((word, i) => i === 0 ? 0 : shareOf(scale, (words[i - 1].value + word.value) / 2));
  const cells = words.map((word, i) => {
    const share = shareOf(scale, word.value);
    const [from, to] = [edges[i], edges[i + 1] ?? 1];
    const half = Math.min(share - from, to - share);
    const isEnd = share === 0 || share === 1;
    return html("span", {style: {
      "width": percent(isEnd ? to - from : 2 * half),
      "margin": isEnd ? "0" : `0 ${percent(to - share - half)} 0 ${percent(share - half - from)}`,
      "text-align": share === 0 ? "left" : share === 1 ? "right" : "center",
    }}, html("span", {class: "spoken"}, `${numberText(word.value)}: `), word.text);
  });
  return {
    element: html("fieldset", {class: "flat"}, control.name && html("legend", {}, control.name), element,
                  html("div", {class: "words"}, cells)),
    show,
  };
}
