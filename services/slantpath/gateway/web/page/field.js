// The heliostats from above, with north up. Their shade is their loss.

import { roundStep } from "./charts.js";
import { find, write } from "./status.js";

// From the least loss to the most. The air's alarm turns the greys into its own colour.
const RAMPS = {
  normal: [[188, 195, 204], [28, 36, 48]],
  warning: [[245, 200, 100], [125, 60, 0]],
  critical: [[240, 165, 140], [135, 8, 12]],
};

let drawn = [];

function shade([from, to], share) {
  return `rgb(${from.map((part, n) => Math.round(part + share * (to[n] - part)))})`;
}

// A spread would overflow the stack for the largest fields.
function extent(values, ...also) {
  const widened = ([least, most], each) => [Math.min(least, each), Math.max(most, each)];
  return values.concat(also).reduce(widened, [Infinity, -Infinity]);
}

export function drawField(layout, values, { field, estimate }) {
  const fits = (body, list) => body?.field_version === field.version && list.length === field.heliostats;
  const isWhole = field && fits(layout, layout?.x_m) && fits(values, values?.transmittance);
  const mean = field && `${field.heliostats.toLocaleString("en")} heliostats lose ${field.extinction_pct.toFixed(1)} % on average.`;
  write("#field .empty", field ? "" : estimate ? "No field is loaded." : "No current value");
  write("#field-mean", mean || "");
  find("#scale").hidden = !isWhole;

  const canvas = find("#field canvas");
  const box = canvas.getBoundingClientRect();
  const key = [isWhole && values, estimate?.attention, box.width, box.height];
  if (key.every((each, n) => each === drawn[n])) return;
  drawn = key;
  [canvas.width, canvas.height] = [box.width * devicePixelRatio, box.height * devicePixelRatio];
  if (isWhole) paint(canvas, layout, values, RAMPS[estimate.attention]);
}

function paint(canvas, { x_m, y_m }, { transmittance }, ramp) {
  const lostPct = transmittance.map((each) => 100 * (1 - each));
  const [leastPct, mostPct] = extent(lostPct);
  write("#least", `${leastPct.toFixed(1)} %`);
  write("#most", `${mostPct.toFixed(1)} %`);
  find("#ramp").style.background = `linear-gradient(to right, ${shade(ramp, 0)}, ${shade(ramp, 1)})`;

  const rem = parseFloat(getComputedStyle(document.documentElement).fontSize) * devicePixelRatio;
  const [[west, east], [south, north]] = [extent(x_m, -1, 1), extent(y_m, -1, 1)];
  const scale = Math.min((canvas.width - rem) / (east - west), (canvas.height - 3 * rem) / (north - south));
  const x = (metres) => canvas.width / 2 + (metres - (west + east) / 2) * scale;
  const y = (metres) => (canvas.height - 1.5 * rem) / 2 - (metres - (south + north) / 2) * scale;
  const spacing = Math.sqrt(((east - west) * (north - south)) / x_m.length) * scale;
  const size = Math.min(Math.max(0.62 * spacing, 1), 0.6 * rem);
  const context = canvas.getContext("2d");
  lostPct.forEach((pct, n) => {
    context.fillStyle = shade(ramp, (pct - leastPct) / (mostPct - leastPct || 1));
    context.fillRect(x(x_m[n]) - size / 2, y(y_m[n]) - size / 2, size, size);
  });

  context.fillStyle = getComputedStyle(canvas).color;
  context.arc(x(0), y(0), 0.3 * rem, 0, 2 * Math.PI);
  context.fill();
  const bar_m = roundStep(canvas.width / scale / 10);
  context.fillRect(0, canvas.height - 0.7 * rem, bar_m * scale, 0.1 * rem);
  context.font = `${0.85 * rem}px system-ui, sans-serif`;
  context.fillText(`${bar_m} m`, bar_m * scale + 0.4 * rem, canvas.height - 0.35 * rem);
  context.textAlign = "right";
  context.fillText("↑ North", canvas.width, canvas.height - 0.35 * rem);
}
