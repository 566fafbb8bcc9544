// Each tsunami zone with its class, arrival and countdown, from the rows of the bulletin's table.
import L from "leaflet";
import { showTimes } from "../clock";
import { names } from "../map/names";
import { all, make, need } from "../page";
import type { Canvas } from "./canvas";

const URGENT = { color: "#7a4a00", weight: 2, fillColor: "#f0a000", fillOpacity: 0.55 };
const WATCHED = { color: "#7a4a00", weight: 1.5, dashArray: "5 4", fillColor: "#ffc93c", fillOpacity: 0.3 };
const CALM = { color: "#535c66", weight: 1, fill: false };
const DRILL = { color: "#0b55b5", dashArray: "5 4", fillColor: "#0b55b5", fillOpacity: 0.2 };
// The gravest first, for a zone that two bulletins name.
const STYLES: Record<string, L.PathOptions> = {
  reached: URGENT,
  due: URGENT,
  unread: WATCHED,
  contradictory: WATCHED,
  later: WATCHED,
  low: CALM,
  lifted: CALM,
  void: CALM,
};

// At sea off each zone's coast, and the side to which its label runs.
const ANCHORS: Record<string, [L.LatLngTuple, string]> = {
  north: [[25.35, 121.55], "centre"],
  northeast: [[24.75, 121.95], "east"],
  east: [[23.8, 121.7], "east"],
  southeast: [[22.4, 121.1], "east"],
  southwest: [[22.55, 120.15], "west"],
  strait: [[24.75, 120.6], "west"],
};

/** For each zone, the row that matters most: a real one before a drill's, then the gravest. */
function rowsToDraw(): HTMLElement[] {
  const rank = ({ dataset }: HTMLElement) =>
    (dataset.drill ? 100 : 0) + Object.keys(STYLES).indexOf(dataset.verdict ?? "");
  const rows = all(".zones [data-zone]").sort((one, other) => rank(other) - rank(one));
  return [...new Map(rows.map((row) => [row.dataset.zone, row])).values()];
}

export class ZoneLayer {
  private shown = L.layerGroup();
  private drawn = "";

  constructor(private readonly canvas: Canvas) {}

  async show(): Promise<void> {
    const rows = rowsToDraw();
    const facts = (row: HTMLElement) => [
      row.dataset,
      need("[data-class]", row).dataset,
      row.querySelector("time")?.dateTime,
    ];
    const wanted = JSON.stringify(rows.map(facts));
    if (wanted === this.drawn) return;
    this.drawn = wanted;
    const layers = await Promise.all(rows.map((row) => this.draw(row))).catch(() => undefined);
    if (wanted !== this.drawn) return; // newer news came while the atlas loaded
    if (!layers) this.drawn = ""; // so that the next refresh tries again
    this.shown.remove();
    this.shown = L.layerGroup(layers?.flat()).addTo(this.canvas.map);
    showTimes();
  }

  private async draw(row: HTMLElement): Promise<L.Layer[]> {
    const { zone = "", verdict = "", drill } = row.dataset;
    const style = STYLES[verdict] ?? CALM;
    const [look, mark] = drill ? ["drill", "◇ "] : style === URGENT ? ["urgent", "▲ "] : ["", ""];
    const height = need("[data-class]", row).dataset.class;
    const wave = verdict === "lifted" ? height : `${height} · ${row.querySelector("time")?.textContent ?? "?"}`;
    const lines = [drill, `${mark}${names().zones[zone]}`, wave, row.querySelector(".countdown")?.cloneNode(true)];
    const [at, side] = ANCHORS[zone] ?? [[0, 0] as L.LatLngTuple, ""];
    return [
      this.canvas.label(at, `${side} ${look}`, ...lines.flatMap((line) => (line ? [make("div", {}, line)] : []))),
      await this.canvas.towns((code) => names().towns[code]?.zone === zone, drill ? { ...style, ...DRILL } : style),
    ];
  }
}
