// Each tsunami zone with its class, arrival and countdown, from the rows of the bulletin's table.
import L from "leaflet";
import { showTimes } from "../clock";
import { names } from "../map/names";
import { colour } from "../colours";
import { all, make, need, pageScale } from "../page";
import type { Canvas } from "./canvas";

// A forecast is hatched, and only a warning that stands is solid. `gap` is between the lines, in pixels.
const URGENT = { ink: "--forecast", weight: 2, gap: 6 };
const WATCHED = { ink: "--forecast", weight: 1.5, dashArray: "5 4", gap: 12 };
const CALM = { ink: "--muted", weight: 1, gap: 0 };
const DRILL = { ink: "--drill-ink", dashArray: "5 4" };
type Look = typeof CALM & { dashArray?: string };
// The gravest first, for a zone that two bulletins name.
const STYLES: Record<string, Look> = {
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

function hatching(ink: string, gap: number): CanvasPattern | null | undefined {
  const size = Math.round(gap * pageScale());
  const pen = make("canvas", { width: size, height: size }).getContext("2d");
  if (pen) Object.assign(pen, { strokeStyle: ink, lineWidth: 1.5 * pageScale() });
  for (const shift of [-size, 0, size]) pen?.stroke(new Path2D(`M${shift - 1} ${size + 1}l${size + 2} ${-size - 2}`));
  return pen?.createPattern(pen.canvas, "repeat");
}

function pathOptions({ ink, gap, ...line }: Look): L.PathOptions {
  // Leaflet hands `fillColor` to the canvas as it is, and a canvas takes a pattern.
  const fillColor = gap ? (hatching(colour(ink), gap) as unknown as string) : undefined;
  return { ...line, color: colour(ink), fill: gap > 0, fillColor, fillOpacity: 0.9 };
}

function warnedTowns(): string[] {
  const standing = all(".tsunami[data-stands]").map(({ dataset }) => JSON.parse(dataset.stands ?? ""));
  return standing.filter(({ live }) => live).flatMap(({ towns }) => towns);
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
    const wanted = JSON.stringify([rows.map(facts), warnedTowns(), colour("--forecast")]);
    if (wanted === this.drawn) return;
    this.drawn = wanted;
    for (const key of all("[data-shade=forecast]")) key.hidden = true;
    const layers = await Promise.all(rows.map((row) => this.draw(row, new Set(warnedTowns())))).catch(() => undefined);
    if (wanted !== this.drawn) return; // newer news came while the atlas loaded
    if (!layers) this.drawn = ""; // so that the next refresh tries again
    this.shown.remove();
    this.shown = L.layerGroup(layers?.flat()).addTo(this.canvas.map);
    showTimes();
    const threatened = rows.filter(({ dataset }) => STYLES[dataset.verdict ?? ""]?.gap).map((row) => row.dataset.zone);
    const { towns } = names();
    this.canvas.base.keepForecastInView(
      Object.keys(towns).filter((code) => threatened.includes(towns[code]?.zone ?? "")),
    );
  }

  private async draw(row: HTMLElement, warned: Set<string>): Promise<L.Layer[]> {
    const { zone = "", verdict = "", drill } = row.dataset;
    const style = STYLES[verdict] ?? CALM;
    const [look, mark] = drill ? ["drill", "◇ "] : style === URGENT ? ["urgent", "▲ "] : ["", ""];
    const height = need("[data-class]", row).dataset.class;
    const wave = verdict === "lifted" ? height : `${height} · ${row.querySelector("time")?.textContent ?? "?"}`;
    const name = make("div", { className: "name" }, `${mark}${drill ? `${drill} ` : ""}${names().zones[zone]}`);
    const lines = [wave, row.querySelector(".countdown")?.cloneNode(true)];
    const [at, side] = ANCHORS[zone] ?? [[0, 0] as L.LatLngTuple, ""];
    const isOnlyForecast = (code: string) => names().towns[code]?.zone === zone && !warned.has(code);
    if (style.gap && Object.keys(names().towns).some(isOnlyForecast)) need("[data-shade=forecast]").hidden = false;
    return [
      this.canvas.label(at, `${side} ${look}`, name, ...lines.flatMap((line) => (line ? [make("div", {}, line)] : []))),
      await this.canvas.towns(isOnlyForecast, pathOptions(drill ? { ...style, ...DRILL } : style)),
    ];
  }
}
