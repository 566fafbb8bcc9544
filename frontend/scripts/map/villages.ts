// Villages, fetched a township at a time: the jurisdiction's in view when zoomed in, and those that are marked.
import type { BBox, Feature, MultiPolygon, Polygon, Position } from "geojson";
import L from "leaflet";
import { names, placeName } from "./names";

type Village = Feature<Polygon | MultiPolygon, { name: string; centre: L.LatLngTuple }> & { id: string; bbox: BBox };

const FROM_ZOOM = 12;
const TOWNSHIP_FROM_ZOOM = 10; // so that its office sees them without zooming
const LEAST_LABELLED_PIXELS = 55;
const BORDER: L.PathOptions = { color: "#98a1ab", weight: 0.8, dashArray: "3 3", fill: false };
const CHOSEN: L.PathOptions = { color: "#23292f", weight: 1.5, fillColor: "#4f77a1", fillOpacity: 0.4 };

export const villageNames = new Map<string, string>();
let asked: Promise<void> | undefined;

export function loadVillageNames(): Promise<void> {
  return (asked ??= fetch("/static/villages.json")
    .then((response) => response.json())
    .then((all: Record<string, string>) => Object.entries(all).forEach(([code, name]) => villageNames.set(code, name)))
    .catch(() => (asked = undefined)));
}

export function villageLabel(code: string): string {
  const [town, name] = [names().towns[code.slice(0, 8)], villageNames.get(code)];
  return town?.label === town?.name ? `${town?.name}${name}` : `${name}, ${town?.label}`;
}

/** A canvas of its own between the townships and the stations, through which clicks pass. */
export function overlay(map: L.Map, name: string, tolerance = 0): L.PathOptions {
  Object.assign(map.createPane(name).style, { zIndex: "400", pointerEvents: "none" });
  return { pane: name, renderer: L.canvas({ pane: name, tolerance }), interactive: false };
}

function encloses({ geometry }: Village, { lat, lng }: L.LatLng): boolean {
  const rings = geometry.type === "Polygon" ? geometry.coordinates : geometry.coordinates.flat();
  const crosses = ([x0 = 0, y0 = 0]: Position, [x1 = 0, y1 = 0]: Position) =>
    y0 > lat !== y1 > lat && lng < x0 + ((lat - y0) * (x1 - x0)) / (y1 - y0);
  return rings.flatMap((ring) => ring.slice(1).filter((corner, at) => crosses(ring[at]!, corner))).length % 2 === 1;
}

export class Villages {
  private readonly fetched = new Map<string, Promise<Village[]>>();
  private readonly borders = new Map<string, L.Layer>();
  private readonly labels = L.layerGroup();
  private readonly marked = L.featureGroup();
  private readonly options: L.PathOptions;
  private turns = { show: 0, mark: 0 };

  constructor(
    private readonly map: L.Map,
    private readonly towns: Map<string, L.Polygon>,
    private readonly area: string,
  ) {
    this.options = overlay(map, "villages");
    this.labels.addTo(map);
    this.marked.addTo(map);
    map.on("moveend", () => this.show());
  }

  async at(point: L.LatLng, town: string): Promise<string | undefined> {
    return (await this.of(town)).find((village) => encloses(village, point))?.id;
  }

  choose(codes: string[]): void {
    void this.mark(codes, () => CHOSEN);
  }

  /** The more people, the deeper the colour. */
  async weigh(people: Record<string, number>): Promise<L.LatLngBounds> {
    const most = Math.max(...Object.values(people));
    await this.mark(Object.keys(people), (code) => ({
      color: "#8a5a00",
      weight: 1,
      fillColor: "#f0a500",
      fillOpacity: 0.1 + (0.5 * people[code]!) / most,
    }));
    return this.marked.getBounds();
  }

  show(): void {
    const { map, borders } = this;
    const [view, turn] = [map.getBounds(), ++this.turns.show];
    const near = map.getZoom() >= (this.towns.has(this.area) ? TOWNSHIP_FROM_ZOOM : FROM_ZOOM);
    const wanted = [...this.towns]
      .filter(([code, shape]) => near && code.startsWith(this.area) && view.intersects(shape.getBounds()))
      .map(([code]) => code);
    void Promise.all(wanted.map((town) => this.of(town))).then((lists) => {
      if (turn !== this.turns.show) return;
      for (const [town, layer] of borders) if (!wanted.includes(town)) layer.remove();
      wanted.forEach((town, at) => {
        if (!borders.has(town) && lists[at]?.length)
          borders.set(town, L.geoJSON(lists[at], { style: { ...this.options, ...BORDER }, interactive: false }));
        borders.get(town)?.addTo(map);
      });
      const roomy = ({ bbox: [west, , east] }: Village) =>
        map.project([0, east]).x - map.project([0, west]).x > LEAST_LABELLED_PIXELS;
      this.labels.clearLayers();
      for (const { properties } of lists
        .flat()
        .filter((village) => view.contains(village.properties.centre) && roomy(village))) {
        placeName(properties.centre, properties.name, "place-name village-name").addTo(this.labels);
      }
    });
  }

  private async mark(codes: string[], style: (code: string) => L.PathOptions): Promise<void> {
    const [wanted, turn] = [new Set(codes), ++this.turns.mark];
    const towns = new Set(codes.map((code) => code.slice(0, 8)));
    const lists = await Promise.all([...towns].map((town) => this.of(town)));
    if (turn !== this.turns.mark) return;
    this.marked.clearLayers();
    for (const village of lists.flat().filter(({ id }) => wanted.has(id))) {
      L.geoJSON(village, { style: { ...this.options, ...style(village.id) }, interactive: false }).addTo(this.marked);
    }
  }

  private of(town: string): Promise<Village[]> {
    if (!this.fetched.has(town)) {
      const features = fetch(`/static/villages/${town}.json`).then(
        async (response) => (await response.json()).features as Village[],
      );
      this.fetched.set(
        town,
        features.catch(() => (this.fetched.delete(town), [])),
      );
    }
    return this.fetched.get(town)!;
  }
}
