// Shows the page that Pinna describes. The token after the # decides whose page that is.

import {Connection} from "./connection.js";
import {setText} from "./dom.js";
import {overviewPart} from "./overview.js";
import {PageView} from "./page.js";
import {setTexts, text} from "./texts.js";

const app = document.getElementById("app");
const connection = new Connection(location.hash.slice(1), show, (message) => view?.tell(message));
let view = null;
let overview = null;

function turnPage({page, overview: watched}) {
  setTexts(connection.texts);
  document.documentElement.lang = page.language;
  document.title = `${page.heading} – ${page.title}`;
  if (watched && !overview) {
    overview = overviewPart();
    app.append(overview.element);
    app.className = "experimenter";
  }
  view?.element.remove();
  view = new PageView(connection, watched !== undefined);
  app.prepend(view.element);
  scrollTo(0, 0);
  view.heading.focus();
}

function show() {
  const {state, trouble} = connection;
  // Pinna ends after the last page. If it is started for another subject, their first page comes.
  setText(document.getElementById("connection"), trouble && !state?.page.finished ? text(trouble) : "");
  if (!state) return;
  if (view?.page.id !== state.page.id) turnPage(state);
  view.show();
  overview?.show(state.overview, state.page);
}

addEventListener("keydown", (event) => {
  // A held Enter must not press the next page's button too.
  if (event.key === "Enter" && event.repeat && !event.target.matches("textarea")) return event.preventDefault();
  const isShortcut = (event.ctrlKey || event.metaKey || event.altKey) && !"[]".includes(event.key);
  if (!isShortcut && !event.isComposing && view?.press(event)) event.preventDefault();
});
addEventListener("pagehide", () => view?.commit());
addEventListener("hashchange", () => location.reload());
connection.start();
