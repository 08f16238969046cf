// Elements and numbers. Strings only ever become text nodes, so users' text stays text.

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.flat(Infinity).filter(child => child));
  return element;
}
const html = (tag, attributes, ...children) =>
  filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const note = text => html("span", {class: "note"}, text);

const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const range = count => Array.from({length: count}, (_, i) => i);

const exponential = value => value.toExponential().replace("+", "").replaceAll("-", "−");

function number(value, digits = 5) {
  if (!Number.isFinite(value)) return "–";
  const rounded = Number(value.toPrecision(digits)), size = Math.abs(rounded);
  return size !== 0 && (size < 1e-4 || size >= 10 ** Math.max(6, digits))
    ? exponential(rounded) : String(rounded).replace("-", "−");
}

/** Without the digits that are finer than `resolution`. */
function numberTo(value, resolution) {
  if (!(resolution > 0)) return number(value, 6);
  const place = Math.floor(Math.log10(resolution) + 1e-9);
  const units = Math.round(value / 10 ** place);
  return number(units * 10 ** place, clamp(String(Math.abs(units)).length, 1, 15));
}

const count = value => value.toLocaleString("en-US");
const counted = (value, noun) => `${count(value)} ${noun}${value === 1 ? "" : "s"}`;

function section(id, title, ...parts) {
  const content = parts.flat(Infinity).filter(part => part);
  return content.length > 0 && html("section", {id}, html("h2", {}, title), content);
}

const grid = (...parts) => html("div", {class: "grid"}, parts);

const table = (title, remark, rows) => rows.length > 0 &&
  html("table", {}, html("caption", {}, title, remark && note(remark)),
       rows.map(cells => html("tr", {}, cells.map(cell => html("td", {}, cell)))));

const tip = html("div", {id: "tip", hidden: ""});

/** Shows `describe(x, y)` at the pointer, for a place in the units of the drawing. */
function explainOnHover(drawing, describe) {
  drawing.onpointermove = drawing.onpointerdown = event => {
    const box = drawing.getBoundingClientRect(), zoom = drawing.viewBox.baseVal.width / box.width;
    const text = describe((event.clientX - box.left) * zoom, (event.clientY - box.top) * zoom);
    tip.hidden = !text;
    tip.textContent = text;
    const right = document.documentElement.clientWidth - tip.offsetWidth - 4;
    tip.style.left = `${clamp(event.clientX + 12, 0, right)}px`;
    tip.style.top = `${Math.max(0, event.clientY - tip.offsetHeight - 10)}px`;
  };
  drawing.onpointerleave = () => { tip.hidden = true; };
}

const fitters = [];

/** Has `fitDrawings` call `draw` with the element's width, whenever that has changed. */
function drawToFit(element, draw) {
  let drawnWidth = 0;
  fitters.push(() => {
    const width = widthOf(element);
    if (width !== drawnWidth) draw(drawnWidth = width);
  });
}
const widthOf = element => Math.max(260, element.clientWidth);
const fitDrawings = () => fitters.forEach(fit => fit());
