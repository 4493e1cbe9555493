// The page's words and figures. Text only ever enters the page as text.

const MAX_ALARMS = 3;
const COVERAGE_FACTOR = 1.96;
const ARROWS = { rising: "↗", steady: "→", falling: "↘" };

export const find = (selector) => document.querySelector(selector);

export const clockTime = (time) => time.toLocaleTimeString([], { hourCycle: "h23", timeZoneName: "short" });

export function write(selector, text) {
  const target = find(selector);
  if (target.textContent !== text) target.textContent = text;
}

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children.filter(Boolean));
  return made;
}

// A screen reader announces the banner at each change, so an equal one is left alone.
function fill(selector, children) {
  const target = find(selector);
  const old = [...target.children];
  if (old.length !== children.length || children.some((each, n) => !each.isEqualNode(old[n]))) {
    target.replaceChildren(...children);
  }
}

export function showStatus(status) {
  const isStale = status.condition === "stale";
  const value = status.estimate ? `${status.estimate.extinction_pct.toFixed(1)} %` : "No value";
  const plant = status.plant ?? "Slantpath";
  document.title = `${isStale ? "Stale" : value} · ${plant}${status.simulated ? " (simulated)" : ""}`;
  document.body.classList.toggle("stale", isStale);
  write("#plant", plant);
  find("#simulated").hidden = !status.simulated;
  write("#clock", status.time ? clockTime(new Date(status.time)) : "");
  fill("#banner", alarms(status));
  showLoss(status);
  showPower(status);
  fill("#instruments ul", instruments(status));
}

function alarm(attention, title, text, action) {
  const parts = [element("strong", "", title), " ", text, action && element("small", "", action)];
  return element("p", `alarm ${attention}`, ...parts);
}

function alarms({ condition, problem, alerts, instruments }) {
  const shown = [];
  if (condition === "stale") shown.push(alarm("warning", "Stale", `No current value: ${problem}`));
  if (condition === "none") shown.push(alarm("normal", "No value", problem));
  if (!alerts) {
    const unknown = alarm("warning", "Alarms unknown", "The alerting service does not answer.");
    return instruments || condition !== "stale" ? [unknown, ...shown] : shown;
  }
  const listed = alerts.slice(0, MAX_ALARMS).map((each, index) => {
    const isFiring = each.state === "firing";
    const notes = [each.acknowledged && "acknowledged", each.silenced && "silenced"].filter(Boolean);
    const title = [isFiring ? `Alarm, ${each.severity}` : "Pending", ...notes].join(", ");
    return alarm(each.attention, title, each.summary, isFiring && !index && each.action);
  });
  if (alerts.length > MAX_ALARMS) listed.at(-1).append(` (and ${alerts.length - MAX_ALARMS} more)`);
  const all = condition === "stale" ? [...shown, ...listed] : [...listed, ...shown];
  return all.length ? all : [alarm("normal", "", "No alarms")];
}

function showLoss({ estimate, condition }) {
  find("#loss").className = `${estimate?.attention ?? ""} ${condition}`;
  write("#extinction", estimate ? estimate.extinction_pct.toFixed(1) : "–");
  write("#interval", estimate ? interval(estimate.low_95_pct, estimate.high_95_pct, "%") : "");
  write("#trend", estimate ? trend(estimate) : "No current value");
  write("#origin", estimate?.origin ?? "");
}

function interval(low, high, unit) {
  return `${Math.max(low, 0).toFixed(1)} to ${high.toFixed(1)} ${unit} (95 % interval)`;
}

function trend({ trend, trend_pct }) {
  if (!trend) return "No trend yet";
  const change = trend === "steady" ? "" : `, ${Math.abs(trend_pct).toFixed(1)} points in 30 min`;
  return `${ARROWS[trend]} ${trend[0].toUpperCase()}${trend.slice(1)}${change}`;
}

function showPower({ field, estimate }) {
  const isKnown = field?.lost_mw != null;
  const isLit = field?.lost_mw >= 0.05;
  const reach = COVERAGE_FACTOR * field?.uncertainty_mw;
  write("#lost", isKnown ? field.lost_mw.toFixed(1) : "–");
  write("#lost-interval", isLit ? interval(field.lost_mw - reach, field.lost_mw + reach, "MW") : "");
  let note = "";
  if (isKnown) note = `of ${field.reflected_mw.toFixed(1)} MW reflected`;
  else if (estimate) note = field ? "This needs the mirrors and a pyrheliometer." : "No field is loaded.";
  write("#reflected", note);
}

function instruments({ instruments }) {
  if (!instruments?.length) return [element("li", "", instruments ? "None is fitted." : "Unknown")];
  return instruments.map((each) => {
    const hasValue = each.extinction_pct != null;
    const value = hasValue && `${each.extinction_pct.toFixed(1)} % over ${each.path_m.toFixed(0)} m`;
    const detail = [value, each.detail].filter(Boolean).join("; ");
    const parts = [element("span", "", each.source), element("small", "", detail)];
    const row = element("li", each.attention, ...parts, element("strong", "", each.state));
    return Object.assign(row, { title: detail });
  });
}
