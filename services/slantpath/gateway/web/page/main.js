// Asks the gateway each second, and shows nothing as current that it has not just confirmed.

import { drawDay, drawSpectrum } from "./charts.js";
import { drawField } from "./field.js";
import { clockTime, showStatus } from "./status.js";

const EVERY_MS = 1000;
const SILENT_AFTER_MS = 4000;
const DOWNLOAD_MS = 30_000;
const DAY_EVERY_MS = 10_000;

let status = null;
let heard = { at: performance.now(), time: null };
let refusal = "";
let wasBroken = false;

async function ask(route, timeoutMs) {
  // Made from parts, since a browser refuses an address that still has a password in it.
  const url = new URL(`api/v1/${route}`, location.origin + location.pathname);
  const answer = await fetch(url, { signal: AbortSignal.timeout(timeoutMs) });
  const body = await answer.json();
  if (!answer.ok) throw Object.assign(new Error(body.detail), { refused: true });
  return body;
}

// A route's last answer, which is fetched again when its key changes.
function kept(route) {
  let key = null;
  let isBusy = false;
  return {
    body: null,
    async follow(wanted) {
      if (wanted == null) [key, this.body] = [null, null];
      if (wanted == null || wanted === key || isBusy) return;
      isBusy = true;
      try {
        [this.body, key] = [await ask(route, DOWNLOAD_MS), wanted];
      } catch {
        this.body = null;
      }
      isBusy = false;
      show();
    },
  };
}

const day = kept("day");
const spectrum = kept("spectrum");
const heliostats = kept("heliostats");
const transmittances = kept("transmittances");

// A timer that stood still while the device slept misses what the date shows, and the reverse
// holds if the date is set back.
function isSilent() {
  const slept = heard.time && Date.now() - heard.time > SILENT_AFTER_MS;
  return slept || performance.now() - heard.at > SILENT_AFTER_MS;
}

function silence() {
  const since = heard.time ? ` since ${clockTime(heard.time)}` : "";
  const problem = refusal || `the gateway has not answered${since}`;
  const known = { time: status?.time, plant: status?.plant, simulated: status?.simulated };
  return { ...known, condition: "stale", problem, alerts: null, instruments: null };
}

function show() {
  const now = isSilent() ? silence() : status;
  if (!now) return;
  showStatus(now);
  drawDay(day.body, now);
  drawSpectrum(now.spectrum_sequence ? spectrum.body : null, now);
  drawField(heliostats.body, transmittances.body, now);
}

async function poll() {
  try {
    status = await ask("status", SILENT_AFTER_MS);
    if (wasBroken || isSilent()) {
      // This may be another plant now, whose versions and sequences count alike.
      for (const each of [day, spectrum, heliostats, transmittances]) each.follow(null);
    }
    wasBroken = false;
    heard = { at: performance.now(), time: new Date() };
    refusal = "";
    day.follow(`${Math.floor(heard.at / DAY_EVERY_MS)} ${status.condition}`);
    spectrum.follow(status.spectrum_sequence);
    heliostats.follow(status.field?.version);
    transmittances.follow(status.field && `${status.field.version} ${status.estimate.sequence}`);
  } catch (error) {
    wasBroken = true;
    refusal = error.refused ? error.message : "";
  }
  show();
  setTimeout(poll, EVERY_MS);
}

addEventListener("resize", show);
document.addEventListener("visibilitychange", show);
setInterval(() => isSilent() && show(), EVERY_MS / 2);
poll();
