// Draws a dashboard with Grafana's own components. The top bar, the bar chart, the histogram, the
// XY chart and the annotations are in no package, so they are sketched after Grafana's.

import "@fontsource/inter/latin-400.css";
import "@fontsource/inter/latin-500.css";
import "uplot/dist/uPlot.min.css";

import * as grafana from "@grafana/data";
import * as ui from "@grafana/ui";
import { TableNG } from "@grafana/ui/unstable";
import { createRoot } from "react-dom/client";

import { named, prepare, setUp } from "../npm-grafana/panels.js";

const [ROW_PX, GAP_PX, MARGIN_PX, TOP_PX, COLUMNS] = [30, 8, 16, 136, 24];
const PLOT_DEFAULTS = { drawStyle: "line", lineWidth: 1, fillOpacity: 0, pointSize: 5, axisPlacement: "auto" };

setUp(grafana);

function Stat({ panel: { options }, values, width, height, theme }) {
  const draw = ({ value, alignmentFactors, width, height, count }) => (
    <ui.BigValue
      {...{ ...options, alignmentFactors, width, height, count, theme }}
      value={value.display}
      textMode={options.textMode === "auto" && count === 1 ? "value" : options.textMode}
      disableWideLayout={!options.wideLayout}
    />
  );
  return (
    <ui.VizRepeater
      {...{ width, height, source: values, orientation: options.orientation }}
      getValues={() => values}
      getAlignmentFactors={grafana.getDisplayValueAlignmentFactors}
      renderValue={draw}
      renderCounter={0}
      itemSpacing={3}
      autoGrid
    />
  );
}

function Table({ panel: { options, fieldConfig }, frames, width, height }) {
  return <TableNG {...{ width, height, fieldConfig }} data={frames[0]} noHeader={!options.showHeader} cellHeight={options.cellHeight} />;
}

function marksOn(builder, marks) {
  builder.addHook("draw", (plot) => {
    const { ctx, bbox } = plot;
    ctx.save();
    ctx.setLineDash([5, 5]);
    for (const { iconColor, series } of marks) {
      for (const [time] of series.flatMap((each) => each.values)) {
        const x = plot.valToPos(time, "x", true);
        ctx.strokeStyle = iconColor;
        ctx.stroke(new Path2D(`M${x} ${bbox.top}v${bbox.height}`));
      }
    }
    ctx.restore();
  });
}

function Lines({ panel, frames, page, width, height }) {
  const [from, to] = [page.now - panel.period_ms, page.now].map((each) => grafana.dateTime(each));
  for (const field of frames.flatMap((frame) => frame.fields)) {
    field.config.custom = { ...PLOT_DEFAULTS, ...field.config.custom };
  }
  const matcher = (id, options) => grafana.getFieldMatcher({ id, options });
  const { xField, legend } = panel.options;
  const fields = xField && { x: matcher("byName", xField), y: matcher("numeric") };
  return (
    <ui.TimeSeries {...{ frames, fields, legend, width, height }} timeRange={{ from, to, raw: { from, to } }} timeZone="utc" structureRev={1}>
      {(builder) => void (xField || marksOn(builder, page.marks))}
    </ui.TimeSeries>
  );
}

// Axes around rectangles. Each axis has its `ends` and its `ticks`, which are values with a text.
function Sketch({ x, y, boxes, legend = [], width, height, theme }) {
  const [left, bottom] = [72, height - (legend.length ? 48 : 28)];
  const scale = ([low, high], from, to) => (value) => from + ((value - low) / (high - low)) * (to - from);
  const [across, up] = [scale(x.ends, left, width - 8), scale(y.ends, bottom, 8)];
  return (
    <svg {...{ width, height }} fontSize={12} fill={theme.colors.text.primary}>
      {boxes(across, up).map((box, n) => <rect key={n} {...box} />)}
      {x.ticks.map(([value, text]) => <text key={value} x={across(value)} y={bottom + 18} textAnchor="middle">{text}</text>)}
      {y.ticks.map(([value, text]) => <text key={value} x={left - 8} y={up(value) + 4} textAnchor="end">{text}</text>)}
      <text x={8} y={height - 6}>
        {legend.map(({ name, colour }) => <tspan key={name}><tspan fill={colour}>▬</tspan> {name}&emsp;</tspan>)}
      </text>
    </svg>
  );
}

function axis(values, { display }, margin = 0.05) {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const span = most - least || 100;
  const ends = [least && least - margin * span, most + margin * span];
  const power = 10 ** Math.floor(Math.log10(span / 4));
  const step = power * [5, 2, 1].find((each) => each * power <= span / 4);
  const ticks = [];
  for (let n = Math.ceil(ends[0] / step); n * step <= ends[1]; n++) {
    ticks.push([n * step, grafana.formattedValueToString(display(n * step))]);
  }
  return { ends, ticks };
}

function keyOf(field, frame, theme) {
  return { name: grafana.getFieldDisplayName(field, frame), colour: grafana.getFieldSeriesColor(field, theme).color };
}

function Dots({ panel: { options }, frames: [frame], ...rest }) {
  const [x, y, shade] = ["x", "y", "color"].map((part) => named(grafana, frame, options.series[0][part].matcher.options));
  const size = y.config.custom.pointSize.fixed;
  const boxes = (across, up) =>
    shade.values.map((value, n) => ({
      x: across(x.values[n]) - size / 2,
      y: up(y.values[n]) - size / 2,
      width: size,
      height: size,
      fill: shade.display(value).color,
    }));
  const around = (field) => axis([...field.values, -50, 50], field);
  return <Sketch x={around(x)} y={around(y)} boxes={boxes} {...rest} />;
}

function Bars({ frames: [frame], ...rest }) {
  const [x, ...columns] = frame.fields;
  const legend = columns.map((each) => keyOf(each, frame, rest.theme));
  const share = 0.7 / columns.length;
  const boxes = (across, up) =>
    columns.flatMap(({ values }, k) =>
      values.map((value, n) => ({
        x: across(n - 0.35 + k * share),
        y: up(value),
        width: across(share) - across(0),
        height: up(0) - up(value),
        fill: legend[k].colour,
      })),
    );
  const names = { ends: [-0.5, frame.length - 0.5], ticks: x.values.map((each, n) => [n, x.display(each).text]) };
  return <Sketch x={names} y={axis([0, ...columns.flatMap((each) => each.values)], columns[0])} {...{ boxes, legend }} {...rest} />;
}

function Histogram({ frames, ...rest }) {
  const { xMin, xMax, counts } = grafana.buildHistogram(frames);
  const legend = frames.map((frame) => keyOf(frame.fields[1], frame, rest.theme));
  const boxes = (across, up) =>
    counts.flatMap(({ values }, k) =>
      values.map((count, n) => ({
        x: across(xMin.values[n]),
        y: up(count),
        width: across(xMax.values[n]) - across(xMin.values[n]),
        height: up(0) - up(count),
        fill: legend[k].colour,
        opacity: 0.5,
      })),
    );
  const y = axis([0, ...counts.flatMap((each) => each.values)], { display: (count) => ({ text: `${+count.toFixed(1)}` }) });
  return <Sketch x={axis([...xMin.values, ...xMax.values], frames[0].fields[1])} {...{ y, boxes, legend }} {...rest} />;
}

const KINDS = { stat: Stat, table: Table, timeseries: Lines, trend: Lines, xychart: Dots, barchart: Bars, histogram: Histogram };

function boxOf({ x, y, w, h }) {
  const column = (innerWidth - 2 * MARGIN_PX + GAP_PX) / COLUMNS;
  const row = ROW_PX + GAP_PX;
  return { left: MARGIN_PX + x * column, top: TOP_PX + y * row, width: w * column - GAP_PX, height: h * row - GAP_PX };
}

function Panel({ panel, shown, page, theme }) {
  const { left, top, width, height } = boxOf(panel.gridPos);
  const Kind = KINDS[panel.type];
  const centred = { display: "grid", placeItems: "center", height: "100%", fontSize: 18, color: theme.colors.text.secondary };
  return (
    <div style={{ position: "absolute", left, top }}>
      <ui.PanelChrome {...{ width, height }} title={panel.title} hoverHeader={!panel.title} description={panel.description} padding={["stat", "table"].includes(panel.type) ? "none" : "md"}>
        {(width, height) => (shown.message ? <div style={centred}>{shown.message}</div> : <Kind {...shown} {...{ panel, page, theme, width, height }} />)}
      </ui.PanelChrome>
    </div>
  );
}

function TopBar({ page, titles }) {
  const place = (top) => ({ position: "absolute", top, left: MARGIN_PX, right: MARGIN_PX, display: "flex", gap: 24 });
  return (
    <>
      <div style={place(30)}>
        <b>Slantpath › {page.title}</b> Drawn with Grafana's libraries, not by a Grafana server
      </div>
      <div style={place(96)}>
        <span>Plant: {page.plants.length > 1 ? "All" : page.plants}</span>
        <span style={{ flex: 1 }}>Stale after: 5m</span>
        {titles.map((each) => <span key={each}>{each}</span>)}
      </div>
    </>
  );
}

// The copies of a repeated panel share its width, in as many rows as they need. It must come last.
function spread(panels) {
  return panels.map((panel) => {
    const copies = panels.filter(({ id }) => id === panel.id);
    const [n, across] = [copies.indexOf(panel), Math.min(copies.length, panel.maxPerRow ?? 1)];
    const { x, y, w, h } = panel.gridPos;
    return { ...panel, gridPos: { x: x + (n % across) * (w / across), y: y + Math.floor(n / across) * h, w: w / across, h } };
  });
}

window.draw = async (page, titles, mode) => {
  Date.now = () => page.now;
  const theme = grafana.createTheme({ colors: { mode } });
  const panels = spread(page.panels);
  const shown = await Promise.all(panels.map((each) => prepare(grafana, each, theme)));
  const bottom = Math.max(...panels.map(({ gridPos }) => boxOf(gridPos).top + boxOf(gridPos).height));
  await Promise.all(["400", "500"].map((weight) => document.fonts.load(`${weight} 14px Inter`)));
  const context = { eventBus: new grafana.EventBusSrv(), eventsScope: "dashboard" };
  createRoot(document.querySelector("main")).render(
    <grafana.ThemeContext.Provider value={theme}>
      <ui.GlobalStyles />
      <ui.PanelContextProvider value={context}>
        <TopBar {...{ page, titles }} />
        {page.rows.map(({ title, gridPos }) => <b key={title} style={{ position: "absolute", ...boxOf(gridPos) }}>› {title}</b>)}
        {panels.map((panel, n) => <Panel key={n} shown={shown[n]} {...{ panel, page, theme }} />)}
      </ui.PanelContextProvider>
    </grafana.ThemeContext.Provider>,
  );
  return bottom + MARGIN_PX;
};
