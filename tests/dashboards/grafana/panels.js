// What Grafana does between InfluxDB's answer and a panel. `grafana` is the package @grafana/data.
// The data source and the registries are in Grafana's server, so they are imitated here.

const OPTIONS = ["unit", "decimals", "min", "max", "noValue", "color", "thresholds", "mappings", "links"];

export function setUp(grafana) {
  grafana.setTimeZoneResolver(() => "utc");
  grafana.standardTransformersRegistry.setInit(() => {
    const all = new Set(Object.values(grafana.standardTransformers));
    return [...all].map((transformation) => ({ id: transformation.id, name: transformation.id, transformation }));
  });
}

function field(name, values, shownName = name, labels = undefined) {
  const kind = typeof values.find((each) => each !== null);
  const type = ["string", "boolean"].includes(kind) ? kind : "number";
  return { name, type, values, labels, config: { displayNameFromDS: shownName } };
}

function times(rows) {
  return { name: "Time", type: "time", values: rows.map((row) => row[0]), config: {} };
}

function framesOf({ refId, resultFormat, alias, series }) {
  if (resultFormat === "time_series") {
    return series.map(({ tags, values }) => {
      const name = alias.replace(/\[\[tag_(\w+)]]/g, (_, tag) => tags[tag]);
      const fields = [times(values), field("Value", values.map((row) => row[1]), name, tags)];
      return { refId, name, fields, length: values.length };
    });
  }
  if (!series.length) return [];
  const rows = series.flatMap((each) => each.values);
  // Grafana gives the tags in any order, so no panel may rely on InfluxDB's.
  const tags = Object.keys(series[0].tags ?? {}).reverse();
  const fields = [
    times(rows),
    ...tags.map((tag) => field(tag, series.flatMap((each) => each.values.map(() => each.tags[tag])))),
    ...series[0].columns.slice(1).map((name, n) => field(name, rows.map((row) => row[n + 1]))),
  ];
  return [{ refId, name: series[0].name, fields, length: rows.length }];
}

// Grafana drops an option that is not registered. The schema's test sees that these exist.
function registryFor(grafana, { defaults, overrides }) {
  const own = overrides.flatMap((each) => each.properties.map(({ id }) => id));
  const custom = Object.keys(defaults.custom ?? {}).map((name) => `custom.${name}`);
  const ids = new Set([...OPTIONS, ...custom, ...own.filter((id) => id.startsWith("custom."))]);
  return new grafana.FieldConfigOptionsRegistry(() =>
    [...ids].map((id) => ({
      id,
      name: id,
      path: id.replace("custom.", ""),
      isCustom: id.startsWith("custom."),
      process: (value) => value,
      shouldApply: ({ type }) => type !== "time" || !["min", "max", "decimals"].includes(id),
    })),
  );
}

function replaceVariables(text, scopedVars) {
  const { field, rowIndex } = scopedVars?.__dataContext?.value ?? {};
  return text.replace("${__value.raw:percentencode}", () => encodeURIComponent(field.values[rowIndex]));
}

export async function prepare(grafana, panel, theme) {
  const answered = panel.targets.flatMap(framesOf);
  const transformed = await new Promise((next, error) =>
    grafana.transformDataFrame(panel.transformations ?? [], answered).subscribe({ next, error }),
  );
  const { fieldConfig, options } = panel;
  const common = { fieldConfig, replaceVariables, theme, timeZone: "utc" };
  const fieldConfigRegistry = registryFor(grafana, fieldConfig);
  const frames = grafana.applyFieldOverrides({ ...common, data: transformed, fieldConfigRegistry });
  if (panel.type === "stat") {
    return { values: grafana.getFieldDisplayValues({ ...common, data: frames, reduceOptions: options.reduceOptions }) };
  }
  grafana.cacheFieldDisplayNames(frames);
  const error = errorOf(grafana, panel, frames);
  // A table with columns and no rows says so by itself, in the same words.
  const isEmpty = frames.every((frame) => !frame.length);
  return { frames, error, message: error ?? (isEmpty ? fieldConfig.defaults.noValue : undefined) };
}

export function named(grafana, frame, name) {
  return frame?.fields.find((each) => [each.name, grafana.getFieldDisplayName(each, frame)].includes(name));
}

// The panels that need certain columns complain if they lack them.
function errorOf(grafana, { type, options }, frames) {
  const needed = {
    trend: () => [options.xField],
    barchart: () => (frames.length ? [options.xField] : []),
    xychart: () => ["x", "y"].map((axis) => options.series[0][axis].matcher.options),
  };
  if (frames.length > 1 && (type === "table" || type in needed)) return "More than one table";
  const lacking = needed[type]?.().find((name) => !named(grafana, frames[0], name));
  return lacking && `Unable to find field: ${lacking}`;
}
