// What the experimenter watches, beside the subject's page. It is in English, as Pinna's messages are.

import {html, setText, update} from "./dom.js";

const signed = (degrees) => `${degrees > 0 ? "+" : ""}${degrees}°`;
const isHeard = (level) => level !== null && level > -120;
const decibels = (level) => isHeard(level) ? level.toFixed(1) : "–";

/** Each is a name, a value, and whether it is alarming. */
function facts(overview, page) {
  const {guard} = overview;
  const ceiling = "ceiling_db_spl" in guard ? `${decibels(guard.ceiling_db_spl)} dB SPL` : `${decibels(guard.ceiling_db)} dB FS`;
  const head = ({tracker, tracking, yaw, pitch, roll}) =>
    [`Tracker ${tracker}`, tracking ? `yaw ${signed(yaw)}, pitch ${signed(pitch)}, roll ${signed(roll)}` : "silent", !tracking];
  const levels = (all, unit) => all.some(isHeard) ? `${all.map(decibels).join(", ")} ${unit}` : "silent";
  return [
    ["Subject", overview.subject],
    ["Subject's page", overview.subject_connected ? "connected" : "not connected", !overview.subject_connected && !page.finished],
    ["Progress", `${Math.round(100 * page.progress)}%; answers stored: ${overview.answers}`],
    ...overview.heads.length > 0 ? overview.heads.map(head) : [["Tracker", "none"]],
    ["Peak levels", levels(overview.levels_db, "dB FS")],
    ["Calibrated levels", guard.levels_db_spl ? levels(guard.levels_db_spl, "dB SPL") : "no calibration"],
    ["Guard", guard.muted ? `muted: ${guard.cause}` : `ceiling ${ceiling}; samples cut off: ${guard.changed_samples}`,
     guard.muted || guard.changed_samples > 0],
  ];
}

export function overviewPart() {
  const table = html("dl");
  const [incidents, notes] = [html("ul", {id: "incidents"}), html("ul", {id: "notes"})];
  const count = html("h2");
  const list = (element, lines) => {
    if (element.textContent !== lines.join("")) element.replaceChildren(...lines.map((line) => html("li", {}, line)));
  };
  const show = (overview, page) => {
    facts(overview, page).forEach(([name, value, isAlarming], i) => {
      const row = table.children[i] ?? table.appendChild(html("div", {}, html("dt"), html("dd")));
      setText(row.firstChild, name);
      setText(row.lastChild, value);
      update(row, {"data-alarming": isAlarming ?? false});
    });
    setText(count, `Incidents: ${overview.incident_count}`);
    list(incidents, overview.incidents.map(({trial, kind, message}) => `Trial ${trial}, ${message.startsWith(kind) ? "" : `${kind}: `}${message}`).reverse());
    list(notes, [...overview.notes].reverse());
  };
  return {
    element: html("aside", {id: "overview", lang: "en"}, html("h2", {}, "Experimenter"),
                  html("p", {class: "hint"}, "The subject must not see this page."), table, count, incidents,
                  html("h2", {}, "Messages"), notes),
    show,
  };
}
