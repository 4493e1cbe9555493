// Reads pages of answered panels as JSON, and prints the text and colours that each would show.

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

import { Window } from "happy-dom";

import { named, prepare, setUp } from "./panels.js";

// Only the JSON may go to standard output.
globalThis.console = new console.Console(process.stderr);
globalThis.window = new Window();
globalThis.document = window.document;
globalThis.navigator ??= window.navigator;
const grafana = createRequire(import.meta.url)("@grafana/data");
const theme = grafana.createTheme();
setUp(grafana);

function shown(display) {
  return { text: grafana.formattedValueToString(display), colour: display.color };
}

function cell(field, row) {
  const isColoured = field.config.custom?.cellOptions?.type === "color-background";
  const { text, colour } = shown(field.display(field.values[row]));
  const link = field.getLinks({ valueRowIndex: row })[0]?.href;
  return { text, colour: isColoured ? colour : undefined, link };
}

function rows(frame) {
  const row = (_, index) => frame.fields.map((each) => [grafana.getFieldDisplayName(each, frame), cell(each, index)]);
  return Array.from({ length: frame.length }, row).map(Object.fromEntries);
}

function lines(frames) {
  return frames.flatMap((frame) =>
    frame.fields.slice(1).map((field) => ({
      text: grafana.getFieldDisplayName(field, frame, frames),
      colour: grafana.getFieldSeriesColor(field, theme).color,
      style: field.config.custom ?? {},
      points: field.values.flatMap((y, row) => (y == null ? [] : [[frame.fields[0].values[row], y]])),
      last: shown(field.display(field.values.findLast((y) => y != null))).text,
    })),
  );
}

async function describe(panel) {
  const { values, frames, error, message } = await prepare(grafana, panel, theme);
  if (values) return { values: values.map(({ display }) => ({ name: display.title, ...shown(display) })) };
  if (message) return { error, message };
  if (panel.type === "table") return { rows: rows(frames[0]) };
  if (panel.type === "barchart") return { rows: rows(frames[0]), lines: lines(frames) };
  if (panel.type !== "xychart") return { lines: lines(frames) };
  const shade = named(grafana, frames[0], panel.options.series[0].color.matcher.options);
  return { rows: rows(frames[0]), dots: shade.values.map((value) => shown(shade.display(value))) };
}

const pages = JSON.parse(readFileSync(0, "utf8"));
const described = [];
for (const { now, panels } of pages) {
  Date.now = () => now;
  described.push([]);
  for (const panel of panels) described.at(-1).push(await describe(panel));
}
process.stdout.write(JSON.stringify(described));
