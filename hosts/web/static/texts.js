// The texts of the experiment's language. They come with each new page.

// What must be said before any page has come.
let texts = {
  "web.connecting": "No connection to the test. Trying again...",
  "web.no_token": "This address is incomplete or out of date. Please call the experimenter.",
};

export function setTexts(all) {
  texts = all;
}

export function text(key, values = {}) {
  return texts[key].replace(/\{([a-z_]+)\}/g, (whole, name) => values[name] ?? whole);
}

export function numberText(value, decimals) {
  const digits = decimals === undefined ? String(Number(value.toFixed(6))) : value.toFixed(decimals);
  return digits.replace(".", () => text("decimal_mark"));
}
