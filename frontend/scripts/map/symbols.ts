// How a station is drawn. No two symbols differ by colour alone. Later ones lie on top.
import { colour } from "../colours";
import type { Mark } from "../feed";

const GREY = "--station",
  AMBER = "--forecast",
  RED = "#c4101a",
  BLUE = "#0b55b5",
  GREEN = "#1c6b3c";

const circle = (r: number) => `M${-r} 0a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
const square = (r: number) => `M${-r} ${-r}H${r}V${r}H${-r}Z`;
const diamond = (r: number) => `M0 ${-r}L${r} 0L0 ${r}L${-r} 0Z`;
const cross = (r: number) => `M${-r} ${-r}L${r} ${r}M${r} ${-r}L${-r} ${r}`;

interface Look {
  path: string;
  fill?: string;
  stroke?: string;
  width?: number;
}

export const SYMBOLS = {
  up: { path: circle(2), fill: GREY },
  manual: { path: square(2.3), stroke: GREY },
  unknown: { path: circle(2.5), stroke: GREY },
  idle: { path: "M-3 0H3", stroke: GREY, width: 2 },
  stopped: { path: square(2.5), fill: "--ink" },
  completed: { path: "M-3.500 0L-1 3L4 -3.500", stroke: "--ink", width: 1.6 },
  accepted: { path: circle(3.2), fill: "--card", stroke: "--ink", width: 2 },
  drill: { path: diamond(5), fill: BLUE, stroke: "#fff" },
  live: { path: circle(4), fill: RED, stroke: "#fff" },
  clear: { path: `${circle(5)}M-2.500 0L-0.700 2L2.800 -2.300`, fill: GREEN, stroke: "#fff", width: 1.3 },
  notice: { path: "M-4 -4.500L4.500 0L-4 4.500Z", fill: "--ink", stroke: "--card" },
  fault: { path: "M0 -6L6 4.500H-6Z", fill: "#f0a500", stroke: "#4a2d00" },
  down: { path: cross(4), stroke: AMBER, width: 2.5 },
  call: { path: square(4), fill: "#f0a500", stroke: "#4a2d00" },
  pending: { path: circle(5), fill: "--card", stroke: AMBER, width: 3 },
  failed: { path: circle(9) + cross(4), fill: "#ffc400", stroke: "#000", width: 2.5 },
  urgent: { path: `${diamond(9)}M0 -4.500V1M0 2.500V4.500`, fill: "#8c0a86", stroke: "#fff", width: 1.8 },
  chosen: { path: circle(5), stroke: "--ink", width: 1.2 },
} satisfies Record<string, Look>;

export type SymbolName = keyof typeof SYMBOLS;
export const SPRITE = 24; // CSS pixels across

const WARNINGS = (document.documentElement.dataset.warnings ?? "").split(" "); // their signals

function soundingLive(signal?: string): SymbolName {
  return signal === "all_clear" ? "clear" : !signal || WARNINGS.includes(signal) ? "live" : "notice";
}

export function symbolFor({ link, alarm, state, reason, mode, signal, heard }: Mark): SymbolName {
  const running = ["pending", "accepted", "sounding"].includes(state);
  if (alarm === "urgent") return "urgent";
  if (heard && !running && ["manual", "failed", "skipped"].includes(state)) return "completed";
  if (state === "failed" || reason === "no_sound") return "failed";
  if (running && link === "unknown") return "unknown";
  if (state === "pending" || (running && reason === "unreachable")) return "pending";
  if (state === "sounding") return mode === "live" ? soundingLive(signal) : "drill";
  if (state === "accepted") return "accepted";
  if (state === "manual" || reason === "cannot_play") return "call";
  if (link === "out_of_service") return "idle";
  if (link === "down" || link === "unknown") return link;
  if (alarm) return "fault";
  if (state === "completed" || state === "stopped") return state;
  return link === "manual" ? "manual" : "up";
}

export function sprite(name: SymbolName, scale: number): HTMLCanvasElement {
  const look: Look = SYMBOLS[name];
  const canvas = document.createElement("canvas");
  canvas.width = canvas.height = Math.ceil(SPRITE * scale);
  const pen = canvas.getContext("2d")!;
  pen.setTransform(scale, 0, 0, scale, canvas.width / 2, canvas.height / 2);
  Object.assign(pen, {
    fillStyle: colour(look.fill ?? ""),
    strokeStyle: colour(look.stroke ?? ""),
    lineWidth: look.width ?? 1,
  });
  if (look.fill) pen.fill(new Path2D(look.path));
  if (look.stroke) pen.stroke(new Path2D(look.path));
  return canvas;
}
