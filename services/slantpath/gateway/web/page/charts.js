// The day's curve and the spectrum, drawn at their size on the screen so that text keeps its own.

import { find, write } from "./status.js";

const DAY_S = 86_400;
const MEASURED = 2;

function add(parent, tag, attributes, text = "") {
  const made = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return parent.appendChild(made);
}

// 1, 2 or 5 times a power of ten, and at least `least`.
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].find((each) => each * power >= least) * power;
}

// Draws the axes, with the loss from zero up, and gives a function from data to SVG points.
function axes(svg, [first, last], mostPct, ticksFor) {
  const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
  const { width, height } = svg.getBoundingClientRect();
  const [left, right, top, bottom] = [3 * rem, width - rem / 2, rem, height - 1.3 * rem];
  const step = roundStep(Math.max(mostPct, 1) / Math.max((bottom - top) / (2 * rem), 2));
  const count = Math.ceil(Math.max(mostPct, 1) / step);
  const x = (value) => left + ((value - first) / (last - first)) * (right - left);
  const y = (pct) => bottom - (Math.max(pct, 0) / (count * step)) * (bottom - top);
  for (let n = 0; n <= count; n++) {
    const at = y(n * step);
    add(svg, "line", { class: "rule", x1: left, x2: right, y1: at, y2: at });
    const place = { x: left - 0.4 * rem, y: at + 0.3 * rem, "text-anchor": "end" };
    add(svg, "text", place, `${+(n * step).toFixed(1)} %`);
  }
  for (const [value, label] of ticksFor((right - left) / rem)) {
    if (x(value) < left || x(value) > right - 1.5 * rem) continue;
    add(svg, "text", { x: x(value), y: height - 0.2 * rem, "text-anchor": "middle" }, label);
  }
  return (xs, pcts) => xs.map((value, n) => `${x(Math.max(value, first))},${y(pcts[n])}`);
}

// A lone point is doubled, so that it shows as a dot.
function line(parent, points) {
  add(parent, "polyline", { class: "line", points: [points[0], ...points].join(" ") });
}

// Empties a plot and gives its SVG, unless it shows this already.
function cleared(section, body, note, ...more) {
  const svg = find(`${section} svg`);
  const key = [body, innerWidth, svg.getBoundingClientRect().height, ...more];
  write(`${section} .empty`, body ? "" : note);
  if (svg.drawn?.every((each, n) => each === key[n])) return null;
  svg.drawn = key;
  svg.replaceChildren();
  return body && svg;
}

export function drawDay(day, status) {
  const nowS = Date.parse(status.time) / 1000;
  const known = day?.stretches.length ? day : null;
  const svg = cleared("#day", known, "No estimate yet", Math.floor(nowS / 60), status.estimate?.attention);
  if (!svg) return;
  const mostPct = Math.max(...day.stretches.flatMap((each) => each.high_95_pct));
  const place = axes(svg, [nowS - DAY_S, nowS], mostPct, function* (widthRem) {
    const hours = widthRem > 30 ? 3 : 6;
    const hour = new Date(1000 * (nowS - DAY_S));
    for (hour.setMinutes(0, 0, 0); hour / 1000 < nowS; hour.setTime(+hour + 3_600_000)) {
      if (hour.getHours() % hours === 0) yield [hour / 1000, `${hour.getHours()}:00`];
    }
  });
  for (const { quality, unix_s, extinction_pct, low_95_pct, high_95_pct } of day.stretches) {
    const group = add(svg, "g", { class: quality === MEASURED ? "measured" : "modelled" });
    const outline = [...place(unix_s, high_95_pct), ...place(unix_s, low_95_pct).reverse()];
    add(group, "polygon", { class: "band", points: outline.join(" ") });
    line(group, place(unix_s, extinction_pct));
  }
  if (status.estimate) {
    const { unix_s, extinction_pct } = day.stretches.at(-1);
    const [cx, cy] = place(unix_s, extinction_pct).at(-1).split(",");
    add(svg, "circle", { class: `newest ${status.estimate.attention}`, cx, cy, r: "0.3em" });
  }
}

export function drawSpectrum(spectrum, { instruments }) {
  const isAbsent = instruments?.every((each) => each.source !== "spectrometers");
  write("#spectrum-path", spectrum ? `, loss over ${spectrum.path_m.toFixed(0)} m` : "");
  const svg = cleared("#spectrum", spectrum, isAbsent ? "This plant has no telescopes." : "No current spectrum");
  if (!svg) return;
  const nm = spectrum.wavelength_nm;
  const lostPct = spectrum.transmittance.map((each) => (each == null ? null : 100 * (1 - each)));
  const place = axes(svg, [nm[0], nm.at(-1)], Math.min(Math.max(...lostPct), 100), function* (widthRem) {
    const step = roundStep((nm.at(-1) - nm[0]) / (widthRem / 5));
    for (let value = Math.ceil(nm[0] / step) * step; value <= nm.at(-1); value += step) {
      yield [value, `${value} nm`];
    }
  });
  let run = [];
  for (const [n, point] of [...place(nm, lostPct), null].entries()) {
    if (lostPct[n] != null) run.push(point);
    else if (run.length) line(svg, run.splice(0));
  }
}
