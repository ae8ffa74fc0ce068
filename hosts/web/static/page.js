// One page, made from its description. It knows kinds of control, and no procedure.

import {direction} from "./dials.js";
import {html, percent, setText, update} from "./dom.js";
import {choice, likertItem, numberField, textBox, textField} from "./fields.js";
import {flatSlider, uprightSliders} from "./sliders.js";
import {soundsPart} from "./sounds.js";
import {text} from "./texts.js";

const controlsOf = (page) => page.sections.flatMap((section) => section.controls);

function isAnswered(control) {
  if (control.kind === "choice") return control.chosen.length > 0;
  if (control.kind === "text") return control.text.trim() !== "";
  if (control.kind === "direction") return control.azimuth !== null && (control.elevation !== null || !control.asks_elevation);
  return control.number !== null;
}

function partFor({layout, controls}, form) {
  const [control] = controls;
  if (layout === "sliders") return uprightSliders(controls, form);
  if (layout === "columns") {
    const columns = controls.map((one) => choice(one, form, true));
    return {
      element: html("div", {class: "word-columns"}, columns.map((column) => column.element)),
      show: () => columns.forEach((column) => column.show()),
    };
  }
  if (control.kind === "scale") return (control.scale.as_points ? likertItem : flatSlider)(control, form);
  return {choice, direction, number: numberField, text: textField}[control.kind](control, form);
}

export class PageView {
  constructor(connection, isExperimenter) {
    Object.assign(this, {connection, isExperimenter, page: connection.page(), told: "", lastPlayed: 0});
    const {page} = this;
    // What the controls may ask of the page.
    const form = {
      page: () => this.page,
      control: (index) => this.control(index),
      canUse: (index) => this.refusal(index) === null,
      /** The same, but it tells the subject why not. */
      mayUse: (index) => this.refusal(index) === null || this.tell(text(this.refusal(index))),
      isSettled: () => connection.queue.length === 0,
      send: (input) => this.send(input),
      tell: (message) => this.tell(message),
    };
    this.parts = page.sections.map((section) => partFor(section, form));
    const sections = page.sections.map((section, i) => html(
        "div", {class: `section ${section.layout}`}, section.caption && html("h2", {}, section.caption), this.parts[i].element));
    if (page.sounds.buttons.length > 0) {
      const rated = page.sections.flatMap((section) => section.layout === "sliders" ? section.controls.map((one) => one.button) : []);
      const sounds = soundsPart(page, [...page.sounds.buttons.keys()].filter((index) => !rated.includes(index)), form.send);
      sounds.element.inert = isExperimenter && !page.can_go_on;
      this.parts.push(sounds);
      sections.unshift(sounds.element);
    }
    this.heading = html("h1", {tabindex: -1}, page.heading);
    this.progress = html("div", {"class": "progress", "role": "progressbar", "aria-label": text("web.progress")}, html("div"));
    this.feedback = html("p", {id: "feedback", role: "status"});
    this.problem = html("p", {id: "problem", role: "alert"});
    const kind = page.sounds.buttons.length > 0 ? "trial" : "prose";
    const paragraphs = page.text.split(/\n\s*\n/).map((paragraph) => html("p", {}, paragraph));
    this.element = html(
        "div", {"class": `page ${kind}`, "data-page": page.id, "data-controls": page.sections.length},
        html("header", {}, html("div", {}, this.heading, html("span", {}, page.title)), this.progress), this.problem,
        html("main", {}, this.feedback, html("div", {class: "card"}, page.text && html("div", {class: "text"}, paragraphs), sections)),
        this.footer());
  }

  footer() {
    const {page} = this;
    this.missing = html("p", {id: "missing"});
    this.refused = html("p", {id: "refusal", role: "alert"});
    // The second click of a double one would land on the next page.
    this.next = html("button", {"id": "next", "aria-describedby": "missing", "onclick": (event) => event.detail < 2 && this.goOn()},
                     text("button.next"));
    const comment = page.comment !== null && textBox(
        "input", {"id": "comment", "placeholder": text("label.comment"), "aria-label": text("label.comment"), "readonly": this.isExperimenter},
        () => this.page.comment ?? "", (typed) => this.send({action: "comment", text: typed}));
    if (comment) this.parts.push(comment);
    const recentre = html("button", {id: "recentre", onclick: () => this.send({action: "recentre"})}, text("button.recentre"));
    return html("footer", {hidden: page.finished}, html(
        "div", {}, comment && comment.box, page.tracked && recentre, html("div", {class: "state"}, this.refused, this.missing),
        page.can_go_on && this.next));
  }

  show() {
    const page = this.page = this.connection.page();
    this.parts.forEach((part) => part.show(page));
    setText(this.feedback, page.feedback);
    setText(this.problem, page.problem);
    setText(this.refused, this.told);
    setText(this.missing, page.missing || (page.can_go_on || this.isExperimenter ? "" : text("missing.experimenter")));
    update(this.next, {"data-ready": page.missing === "" && !this.connection.isGoingOn()});
    update(this.progress, {"aria-valuenow": Math.round(100 * page.progress), "style": {"--at": percent(page.progress)}});
    update(this.element, {
      "aria-busy": this.connection.isGoingOn(), "data-unsent": this.connection.queue.length,
      "data-locked": controlsOf(page).some((control) => control.locked),
    });
  }

  control(index) {
    return controlsOf(this.page).find((control) => control.index === index);
  }

  /** The key of the text that says why this control cannot be used; null if it can. */
  refusal(index) {
    const control = this.control(index);
    if (control.locked || control.for_experimenter !== this.isExperimenter) return "refused.locked";
    return control.while_playing && this.page.sounds.current !== control.button ? "refused.not_playing" : null;
  }

  /** Returns false. */
  tell(message) {
    this.told = message ?? text("problem.failed");
    this.show();
    return false;
  }

  send(input) {
    // Pinna would take it for a page that is over, or for a changed answer if going on fails.
    if (this.connection.isGoingOn()) return this.show();
    this.told = "";
    if (input.action === "play") this.lastPlayed = input.button;
    this.connection.send(input);
  }

  /** Sends what is typed and not yet sent. False if any of it cannot be. */
  commit() {
    return this.parts.every((part) => part.commit?.() ?? true);
  }

  goOn() {
    if (!this.page.can_go_on || !this.commit()) return;
    const open = controlsOf(this.page).find((control) => control.required && !isAnswered(control));
    if (open && this.page.sounds.buttons.every((button) => button.heard)) {
      this.element.querySelector(`[data-control="${open.index}"]`).scrollIntoView({block: "nearest"});
    }
    this.send({action: "next"});
  }

  /** The terminal's keys. False for a key that is left to the browser. */
  press(event) {
    const {target, key} = event;
    const isTyping = target.matches("textarea, input:not([type])");
    if (key === "Enter") return !target.matches("button, textarea") && (event.repeat || this.enter(target, isTyping));
    if (isTyping || this.page.finished) return false;
    if (key.startsWith("Arrow")) return this.arrow(event);
    if (event.repeat) return false;
    if (/^\d$/.test(key)) return this.digit(key, target);
    if (key === " " && target.matches("button, [type=radio], [type=checkbox]")) return false;
    return this.letter(key.toLowerCase());
  }

  enter(target, isTyping) {
    // In a form, Enter ends a field and not the page.
    if (isTyping && (target.id === "comment" || controlsOf(this.page).length > 1)) {
      const inputs = [...this.element.querySelectorAll("input, textarea, #next")];
      (inputs[inputs.indexOf(target) + 1] ?? this.heading).focus();
      return true;
    }
    const head = controlsOf(this.page).find((control) => control.by_head && !control.locked && !isAnswered(control));
    if (head) this.send({action: "point_head", control: head.index});
    this.goOn();
    return true;
  }

  arrow(event) {
    const isOnDial = event.target.closest(".dial") !== null;
    if (event.target.matches("input") && !isOnDial) return false;
    return this.parts.some((part) => (!isOnDial || part.element?.contains(event.target)) && part.press?.(event));
  }

  /** It answers the first open question that has such a key, or else the one with the focus. */
  digit(key, target) {
    const inputs = [...this.element.querySelectorAll(`[aria-keyshortcuts="${key}"]:not([aria-disabled])`)];
    const indexOf = (element) => Number(element.closest("[data-control]")?.dataset.control);
    const first = controlsOf(this.page).find((control) => !isAnswered(control) && this.refusal(control.index) === null);
    const input = inputs.find((one) => indexOf(one) === first?.index) ?? inputs.find((one) => indexOf(one) === indexOf(target)) ??
        (controlsOf(this.page).length === 1 ? inputs[0] : undefined);
    input?.focus();
    input?.click();
    return input !== undefined;
  }

  letter(key) {
    const {sounds} = this.page;
    const button = sounds.buttons.findIndex((one) => one.key === key);
    const head = controlsOf(this.page).find((control) => control.by_head);
    const loops = sounds.loop && {"[": [sounds.position, sounds.loop[1]], "]": [sounds.loop[0], sounds.position], "w": [0, sounds.length]};
    if (button >= 0) {
      this.send({action: "play", button});
      const rating = controlsOf(this.page).find((control) => control.button === button);
      const focused = document.activeElement.closest(".upright") ?? this.element;
      const sameScale = controlsOf(this.page).find((one) => one.button === button && focused.querySelector(`[data-control="${one.index}"]`));
      if (rating) this.element.querySelector(`[data-control="${(sameScale ?? rating).index}"] input`)?.focus();
    } else if (key === " " && sounds.buttons.length > 0) {
      this.send(sounds.running ? {action: "stop"} : {action: "play", button: this.lastPlayed});
    } else if (loops?.[key]) {
      this.send({action: "loop", start: loops[key][0], end: loops[key][1]});
    } else if (key === "p" && head) {
      this.send({action: "point_head", control: head.index});
    } else if (key === "z" && this.page.tracked) {
      this.send({action: "recentre"});
    } else if (key === "n" && this.page.comment !== null) {
      this.element.querySelector("#comment").focus();
    } else {
      return false;
    }
    return true;
  }
}
