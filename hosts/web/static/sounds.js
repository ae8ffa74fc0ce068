// The buttons that play, the lights of timed intervals, and the waveform with its loop.
// Like each part of a page, they are an `element`, and a `show` that takes the page's later states.

import {clamp, html, onDrag, percent, setText, svg, update} from "./dom.js";
import {numberText, text} from "./texts.js";

const SHORTEST_LOOP_S = 0.5;
const CURSOR_MS = matchMedia("(prefers-reduced-motion: reduce)").matches ? 1000 : 50;

const icon = (path) => svg("svg", {"class": "icon", "viewBox": "0 0 16 16", "aria-hidden": true}, svg("path", {d: path}));
const loudspeakerIcon = () => icon("M1 5.5h3L8 2v12l-4-3.5H1zM11 3.5a6 6 0 0 1 0 9l-1-1a4.5 4.5 0 0 0 0-7z");
const playIcon = () => icon("M4 2l10 6-10 6z");

export function soundButton(page, index, send) {
  const {label} = page.sounds.buttons[index];
  const isAlone = page.sounds.buttons.length === 1;
  const name = isAlone ? text("button.play") : text("button.play_sound", {label});
  const element = html("button", {"class": "sound", "data-button": index, "onclick": () => send({action: "play", button: index})},
                       playIcon(), html("span", {}, isAlone ? name : label));
  const show = ({sounds}) => {
    const {heard} = sounds.buttons[index];
    update(element, {
      "aria-pressed": String(sounds.playing === index),
      "aria-label": heard ? `${name}, ${text("sound.heard")}` : name,
      "aria-disabled": sounds.plays_left === 0 && sounds.playing !== index,
      "data-heard": heard,
    });
  };
  return {element, show};
}

function intervals(page, send) {
  const start = html("button", {"class": "sound", "data-button": 0, "onclick": () => send({action: "play", button: 0})},
                     playIcon(), html("span", {}, text("button.play")));
  const {buttons} = page.sounds;
  const lights = buttons.map(({label}) => html("li", {class: "light"}, buttons.length > 1 ? label : loudspeakerIcon()));
  const show = ({sounds}) => {
    update(start, {"aria-disabled": sounds.running || sounds.plays_left === 0});
    // They are not announced: a screen reader would talk over the sounds.
    lights.forEach((light, index) => update(light, {"aria-current": sounds.playing === index}));
  };
  return {element: html("div", {class: "row"}, start, html("ol", {class: "lights"}, lights)), show};
}

/** With a button for each of `loose`, which are the sounds that have none elsewhere. */
export function soundsPart(page, loose, send) {
  const parts = page.sounds.timed ? [intervals(page, send)] : loose.map((index) => soundButton(page, index, send));
  const stop = html("button", {id: "stop", class: "sound quiet", onclick: () => send({action: "stop"})},
                    icon("M3 3h10v10H3z"), html("span", {}, text("button.stop")));
  const plays = html("p", {class: "hint"});
  const row = html("div", {class: "row"}, parts.map((part) => part.element), !page.sounds.timed && stop);
  if (page.sounds.loop) parts.push(loopBar(page, send));
  const show = (now) => {
    parts.forEach((part) => part.show(now));
    update(stop, {"aria-disabled": !now.sounds.running});
    setText(plays, now.sounds.plays_left === null ? "" : text("sound.plays_left", {count: now.sounds.plays_left}));
  };
  return {
    element: html("section", {"class": "sounds", "aria-label": text("web.sounds")}, row, page.sounds.loop && parts.at(-1).element, plays),
    show,
  };
}

function waveform(peaks) {
  const heights = peaks.length > 0 ? peaks.map((peak) => Math.max(peak, 2)) : [2];
  const edge = (sign) => heights.map((height, x) => [`${x},${sign * height}`, `${x + 1},${sign * height}`]).flat();
  return svg("svg", {"viewBox": `0 -110 ${heights.length} 220`, "preserveAspectRatio": "none", "aria-hidden": true},
             svg("polygon", {points: [...edge(-1), ...edge(1).reverse()].join(" ")}));
}

function loopBar(page, send) {
  const {length} = page.sounds;
  let sounds = page.sounds;
  let heardAt = 0; // when `sounds.position` was new
  let anchor = null; // the end of the loop that a drag leaves in its place
  let marked = null;
  const loop = (start, end) => send({action: "loop", start, end});
  const position = () => {
    const [start, end] = sounds.loop;
    const onward = sounds.running ? Math.min(performance.now() - heardAt, 500) / 1000 : 0;
    return start + (Math.max(sounds.position - start, 0) + onward) % (end - start);
  };
  const ends = ["loop.start", "loop.end"].map((name) => html("input", {
    "type": "range", "class": "unseen", "min": 0, "max": length, "step": 0.1, "aria-label": text(name),
    "onchange": (event) => loop(...ends.map((end, i) => end === event.target ? Number(end.value) : sounds.loop[i])),
  }));
  const cursor = html("div", {class: "cursor"});
  const bar = html("div", {class: "wave"}, waveform(sounds.waveform), html("div", {class: "part"}), cursor, ends);
  const times = html("span", {class: "times"});
  const draw = () => {
    const [start, end] = marked ?? sounds.loop;
    update(bar, {style: {"--from": percent(start / length), "--to": percent(end / length)}});
    setText(times, `${numberText(start, 1)} – ${numberText(end, 1)} s`);
  };
  const timeAt = ({x}) => clamp(x, 0, 1) * length;
  onDrag(bar, {
    begin(place) {
      const near = sounds.loop.findIndex((end) => Math.abs(end - timeAt(place)) / length * bar.clientWidth < 16);
      anchor = near < 0 ? timeAt(place) : sounds.loop[1 - near];
    },
    move(place) {
      marked = [anchor, timeAt(place)].sort((a, b) => a - b);
      draw();
    },
    end() {
      const [start, end] = marked;
      marked = null;
      if (end - start > SHORTEST_LOOP_S / 10) loop(start, end); // Less is a tap.
      draw();
    },
    cancel() {
      marked = null;
      draw();
    },
  });
  const show = (now) => {
    if (now.sounds.position !== sounds.position || now.sounds.running !== sounds.running) heardAt = performance.now();
    sounds = now.sounds;
    ends.forEach((end, i) => {
      end.value = sounds.loop[i];
      update(end, {"aria-valuetext": `${numberText(sounds.loop[i], 1)} s`});
    });
    draw();
    if (sounds.running && cursor.hidden) follow();
  };
  const follow = () => {
    cursor.hidden = !sounds.running;
    cursor.style.left = percent(position() / length);
    if (sounds.running) setTimeout(() => cursor.isConnected && follow(), CURSOR_MS);
  };
  cursor.hidden = true;
  const whole = html("button", {id: "whole", class: "small", onclick: () => loop(0, length)}, text("loop.whole"));
  return {
    element: html("div", {"class": "loop", "role": "group", "aria-label": text("loop.name")}, bar,
                  html("div", {class: "hint"}, html("span", {}, text("loop.hint")), times, whole)),
    show,
  };
}
