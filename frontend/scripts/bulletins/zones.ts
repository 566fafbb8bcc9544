// Each tsunami zone with its class, arrival and countdown, from the rows of the bulletin's table.
import L from "leaflet";
import { showTimes } from "../clock";
import { names } from "../map/names";
import { all, make, need } from "../page";
import type { Canvas } from "./canvas";

const URGENT = { color: "#7a4a00", weight: 2, fillColor: "#f0a000", fillOpacity: 0.55 };
const WATCHED = { color: "#7a4a00", weight: 1.5, dashArray: "5 4", fillColor: "#ffc93c", fillOpacity: 0.3 };
const CALM = { color: "#535c66", weight: 1, fill: false };
// The gravest first, for a zone that two bulletins name.
const STYLES: Record<string, L.PathOptions> = { reached: URGENT, due: URGENT, unread: WATCHED, later: WATCHED, low: CALM, void: CALM };

// At sea off each zone's coast, and the side to which its label runs.
const ANCHORS: Record<string, [L.LatLngTuple, string]> = {
  north: [[25.35, 121.55], "centre"],
  northeast: [[24.75, 121.95], "east"],
  east: [[23.8, 121.7], "east"],
  southeast: [[22.4, 121.1], "east"],
  southwest: [[22.55, 120.15], "west"],
  strait: [[24.75, 120.6], "west"],
};

export class ZoneLayer {
  private shown = L.layerGroup();
  private drawn = "";

  constructor(private readonly canvas: Canvas) {}

  async show(): Promise<void> {
    const gravest = new Map<string, HTMLElement>();
    for (const verdict of Object.keys(STYLES).reverse()) {
      for (const row of all(`[data-zone][data-verdict=${verdict}]`).reverse()) gravest.set(row.dataset.zone ?? "", row);
    }
    const facts = [...gravest].map(([zone, row]) => ({
      zone,
      verdict: row.dataset.verdict ?? "",
      waveClass: need("[data-class]", row).dataset.class ?? "",
      time: row.querySelector("time")?.textContent ?? "?",
      until: row.querySelector<HTMLElement>(".countdown")?.dataset.until,
    }));
    const wanted = JSON.stringify(facts);
    if (wanted === this.drawn) return;
    this.drawn = wanted;
    const group = L.layerGroup();
    for (const { zone, verdict, waveClass, time, until } of facts) {
      const [style, anchor] = [STYLES[verdict] ?? CALM, ANCHORS[zone]];
      group.addLayer(await this.canvas.towns((code) => names().towns[code]?.zone === zone, style));
      const countdown = make("b");
      if (until) countdown.dataset.until = until;
      const text = [`${style === URGENT ? "▲ " : ""}${names().zones[zone]} ${waveClass}`, make("br"), `${time} `, countdown];
      if (anchor) group.addLayer(this.canvas.label(anchor[0], `${anchor[1]} ${style === URGENT ? "urgent" : ""}`, ...text));
    }
    if (wanted !== this.drawn) return; // newer news came while the atlas loaded
    this.shown.remove();
    this.shown = group.addTo(this.canvas.map);
    showTimes();
  }
}
