// Every piece of the page is made here. Strings only ever become text nodes, so names are never markup.

// Blue and orange, which all common kinds of colour blindness tell apart.
const COLOUR = {
  ink: "#17212b",
  muted: "#586573",
  rule: "#c9d1d9",
  grey: "#a3afbb",
  blue: "#0072b2",
  paleBlue: "#e2f0fa",
  orange: "#e69f00",
  paleOrange: "#ffcf66",
  darkOrange: "#9a6400",
};
const FONT = "Helvetica, Arial, sans-serif";

const byId = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (typeof value === "number") element.setAttribute(name, +value.toFixed(2));
    else if (value != null) element.setAttribute(name, value);
  }
  for (const child of children.flat(Infinity)) if (child || child === 0) element.append(child);
  return element;
}

function refill(element, children) {
  element.replaceChildren();
  filled(element, {}, children);
}

const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const link = (words, click) => html("button", { class: "link", click }, words);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const text = (x, y, words, size, more = {}) =>
  svg("text", { x, y, "font-size": size, fill: COLOUR.muted, ...more }, words);
const CENTRED = { "text-anchor": "middle" };
const TO_THE_LEFT = { "text-anchor": "end" };

const ruler = document.createElement("canvas").getContext("2d");

function widthOf(words, size, bold = false) {
  ruler.font = `${bold ? "bold " : ""}100px ${FONT}`;
  return (ruler.measureText(words).width * size) / 100;
}

function shortened(words, room, size, bold = false) {
  if (widthOf(words, size, bold) <= room) return words;
  const letters = [...words].slice(0, 300);
  while (letters.length > 1 && widthOf(letters.join("") + "…", size, bold) > room) letters.pop();
  return letters.join("") + "…";
}

// Lines that fit the room, of which the last takes what is left and may be shortened.
function wrapped(words, room, size, most, bold = false) {
  const lines = [""];
  for (const part of words.slice(0, 400).split(/(?<=[ _-])/)) {
    const overflows = lines.at(-1) && widthOf((lines.at(-1) + part).trim(), size, bold) > room;
    if (overflows && lines.length < most) lines.push(part);
    else lines[lines.length - 1] += part;
  }
  return lines.map((line) => shortened(line.trim(), room, size, bold));
}

// Of rows that are `step` apart, those that have room for a label of this size. The earlier are preferred.
function withRoom(rows, step, size) {
  const kept = [];
  for (const row of rows) if (kept.every((other) => Math.abs(other - row) * step >= size)) kept.push(row);
  return kept;
}

const collator = new Intl.Collator("en", { numeric: true });
const whole = (number) => number.toLocaleString("en-US");
const counted = (number, noun) => `${whole(number)} ${noun}${number === 1 ? "" : "s"}`;
const decimal = (number) => (number && Math.abs(number) < 0.01 ? number.toPrecision(2) : number.toFixed(2));
const range = (length) => Array.from({ length }, (_, index) => index);
const largest = (numbers) => numbers.reduce((a, b) => Math.max(a, b), -Infinity);
const smallest = (numbers) => numbers.reduce((a, b) => Math.min(a, b), Infinity);
const pValue = (p) => (p === 0 ? "<1e−307" : p < 0.001 ? p.toExponential(0).replace("-", "−") : p.toFixed(3));

function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (groups.has(key)) groups.get(key).push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

// A colour part of the way along a list of [red, green, blue].
function mixed(stops, share) {
  const place = Math.min(Math.max(share, 0), 1) * (stops.length - 1);
  const low = Math.min(Math.floor(place), stops.length - 2);
  return stops[low].map((value, i) => Math.round(value + (stops[low + 1][i] - value) * (place - low)));
}

const along = (stops, share) => `rgb(${mixed(stops, share)})`;
