// Choices, Likert items, and what is typed.

import {html, update} from "./dom.js";
import {numberText, text} from "./texts.js";

function group(control, form, name, options) {
  const legend = control.name ? html("legend", {}, control.name) : html("legend", {class: "spoken"}, text("label.your_answer"));
  return html("fieldset", {"class": name, "data-control": control.index}, legend, html("div", {class: "options"}, options));
}

function option(control, key, onclick, ...content) {
  const input = html("input", {
    "type": control.multiple ? "checkbox" : "radio", "name": `control-${control.index}`, "aria-keyshortcuts": key || null,
    onclick,
  });
  return {input, label: html("label", {class: "option"}, input, html("span", {}, ...content))};
}

export function choice(control, form, isColumn) {
  const {index} = control;
  const options = control.options.map((word, i) => option(control, control.keys[i], (event) => {
    if (!form.mayUse(index)) return event.preventDefault();
    const before = form.control(index).chosen;
    // A second press takes back an answer that need not be given.
    const takesBack = before.includes(i) && (control.multiple || !control.required);
    const others = control.multiple ? before.filter((one) => one !== i) : [];
    form.send({action: "choose", control: index, chosen: takesBack ? others : [...others, i]});
  }, word));
  const isWordy = control.options.some((word) => word.length > 24);
  const name = `choice ${isColumn ? "in-column" : isWordy ? "wordy" : "brief"}`;
  const show = () => {
    const now = form.control(index);
    options.forEach(({input, label}, i) => {
      const isRight = now.right_options.includes(i);
      input.checked = now.chosen.includes(i);
      update(input, {"aria-disabled": !form.canUse(index), "aria-description": isRight && text("web.right_answer")});
      update(label, {"data-chosen": input.checked, "data-right": isRight, "data-usable": form.canUse(index)});
    });
  };
  return {element: group(control, form, name, options.map(({label}) => label)), show};
}

export function likertItem(control, form) {
  const {index, scale} = control;
  const count = Math.floor((scale.maximum - scale.minimum) / scale.step + 1e-9) + 1;
  const values = Array.from({length: count}, (_, i) => Number((scale.minimum + i * scale.step).toFixed(6)));
  const areDigits = values.every((value) => /^\d$/.test(value));
  const options = values.map((value) => {
    const word = scale.words.find((one) => Math.abs(one.value - value) < 1e-6)?.text ?? "";
    return option(control, areDigits && String(value), (event) => {
      if (!form.mayUse(index)) return event.preventDefault();
      const takesBack = !control.required && form.control(index).number === value;
      form.send({action: "set", control: index, number: takesBack ? null : value});
    }, html("b", {class: scale.shows_number ? "" : "spoken"}, numberText(value)), " ", word && html("small", {}, word));
  });
  const show = () => options.forEach(({input, label}, i) => {
    input.checked = form.control(index).number === values[i];
    update(input, {"aria-disabled": !form.canUse(index)});
    update(label, {"data-chosen": input.checked, "data-usable": form.canUse(index)});
  });
  return {element: group(control, form, "choice likert", options.map(({label}) => label)), show};
}

/** Text is sent as it is typed. The browser keeps none of it, for the next subject's sake. */
export function textBox(tag, attributes, current, send) {
  const box = html(tag, {autocomplete: "off", autocapitalize: "off", spellcheck: "false", maxlength: 2000, ...attributes,
                         oninput: () => send(box.value)});
  const show = () => {
    if (box.value !== current()) box.value = current();
  };
  return {box, show};
}

export function textField(control, form) {
  const {index} = control;
  const {box, show} = textBox(control.long_text ? "textarea" : "input",
                              {"aria-label": !control.name && text("label.your_answer"), "aria-required": control.required},
                              () => form.control(index).text,
                              (typed) => form.send({action: "write", control: index, text: typed}));
  return {
    element: html("label", {"class": "field", "data-control": index}, html("span", {}, control.name), box),
    show() {
      box.readOnly = !form.canUse(index);
      show();
    },
  };
}

export function numberField(control, form) {
  const {index, scale} = control;
  let isEdited = false; // It holds what Pinna has not taken.
  const typed = () => box.value.trim() === "" ? null : Number(box.value.replace(",", "."));
  /** False if it is no number. */
  const commit = () => {
    if (!isEdited) return true;
    const number = typed();
    if (number !== null && !(Math.abs(number) < 1e15)) return form.tell(text("refused.not_a_number"));
    form.send({action: "set", control: index, number});
    return true;
  };
  const limits = text("label.limits", {minimum: numberText(scale.minimum), maximum: numberText(scale.maximum)});
  const box = html("input", {
    "inputmode": scale.minimum < 0 ? "text" : "decimal", "autocomplete": "off", "placeholder": limits,
    "aria-label": !control.name && text("label.your_answer"), "aria-required": control.required,
    "oninput": () => isEdited = true, "onchange": commit,
  });
  const show = () => {
    const {number} = form.control(index);
    const isElsewhere = document.activeElement !== box;
    box.readOnly = !form.canUse(index);
    if (isElsewhere && form.isSettled() && typed() === number) isEdited = false;
    if (!isEdited) box.value = number === null ? "" : numberText(number);
    update(box, {"aria-invalid": isEdited && isElsewhere && form.isSettled()});
  };
  return {element: html("label", {"class": "field number", "data-control": index}, html("span", {}, control.name), box), show, commit};
}
