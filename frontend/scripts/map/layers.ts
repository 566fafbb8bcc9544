// Imported layers. Each is fetched when it is switched on, and a click on a feature tells of it.
import type { Feature, Geometry, MultiPolygon, Polygon } from "geojson";
import L from "leaflet";
import { all, make, need } from "../page";
import { overlay } from "./villages";

type Thing = Feature<Geometry, { name: string; facts: [string, string][] }>;
// Leaflet's own test for a click on its canvas. Ours lets clicks pass, for the townships below.
type Drawn = L.Path & { _containsPoint(point: L.Point): boolean };

const COLOURS = ["#0b8fa1", "#9560bd", "#94803f", "#bd5593"]; // none of which means anything else
const BESIDE_A_LINE = "500";

export class Layers {
  /** Set where a feature can become an order's area. */
  onPick?: (polygon: Polygon | MultiPolygon) => void;
  private readonly shown = new Map<string, L.GeoJSON>();
  private readonly panel = document.querySelector<HTMLElement>("#map-layers");

  constructor(private readonly map: L.Map) {
    if (!this.panel) return;
    const options = overlay(map, "layers", 4);
    all<HTMLInputElement>("[data-layer]", this.panel).forEach((box, at) => {
      const color = (box.style.accentColor = COLOURS[at % COLOURS.length] ?? "");
      box.addEventListener("change", () => void this.toggle(box, { ...options, color }));
    });
  }

  /** Whether there was a feature to tell of. Points come before lines and areas. */
  tell(at: L.LatLng): boolean {
    const point = this.map.latLngToLayerPoint(at);
    const holds = (layer: L.Layer): boolean =>
      layer instanceof L.LayerGroup ? layer.getLayers().some(holds) : (layer as Drawn)._containsPoint(point);
    const under = [...this.shown]
      .filter(([, group]) => this.map.hasLayer(group))
      .flatMap(([url, group]) =>
        group
          .getLayers()
          .filter(holds)
          .map((layer) => ({ url, thing: (layer as L.Polygon).feature as Thing })),
      );
    const size = ({ thing }: { thing: Thing }) =>
      ["Point", "Line", "Polygon"].findIndex((kind) => thing.geometry.type.includes(kind));
    const [found] = under.sort((a, b) => size(a) - size(b));
    if (found)
      L.popup({ autoPanPaddingTopLeft: [8, 80] })
        .setLatLng(at)
        .setContent(this.describe(found.url, found.thing))
        .openOn(this.map);
    return Boolean(found);
  }

  private describe(url: string, { id, geometry, properties }: Thing): HTMLElement {
    const facts = properties.facts.map(([name, value]) => make("div", {}, `${name}: ${value}`));
    const about = make("div", { className: "feature" }, make("b", {}, properties.name), ...facts);
    if (!this.onPick) return about;
    const metres = make("input", {
      type: "number",
      min: "0",
      value: geometry.type.includes("Polygon") ? "0" : BESIDE_A_LINE,
    });
    const problem = make("p", { className: "refusal" });
    const onclick = async () => {
      const answer = await fetch(`${url}${id}/?metres=${encodeURIComponent(metres.value)}`)
        .then((response) => response.json())
        .catch(() => ({}));
      if (!answer.polygon) return problem.replaceChildren(answer.problem ?? this.panel?.dataset.failed);
      this.onPick?.(answer.polygon);
      this.map.closePopup();
    };
    const words = this.panel?.dataset ?? {};
    about.append(
      make("label", {}, words.metres ?? "", metres),
      make("button", { type: "button", className: "small", onclick }, words.use ?? ""),
      problem,
    );
    return about;
  }

  private async toggle(box: HTMLInputElement, style: L.PathOptions): Promise<void> {
    const [url, problem] = [box.dataset.layer ?? "", need("#map-layers .refusal")];
    problem.replaceChildren();
    try {
      if (box.checked && !this.shown.has(url)) {
        const response = await fetch(url);
        if (!response.ok) throw new Error(response.statusText);
        const layer = L.geoJSON(await response.json(), {
          interactive: false,
          pointToLayer: (_, at) => L.circleMarker(at, { ...style, radius: 2.5 }),
          style: (thing) => ({
            ...style,
            ...(thing?.geometry.type.includes("Point")
              ? { stroke: false, fillOpacity: 0.8 }
              : { weight: 2, fillOpacity: 0.15 }),
          }),
        });
        if (!this.shown.has(url)) this.shown.set(url, layer);
      }
    } catch {
      box.checked = false;
      problem.replaceChildren(this.panel?.dataset.failed ?? "");
    }
    if (box.checked) this.shown.get(url)?.addTo(this.map);
    else this.shown.get(url)?.remove();
    this.map.getContainer().dataset.layers = String(
      [...this.shown.values()].filter((each) => this.map.hasLayer(each)).length,
    );
  }
}
