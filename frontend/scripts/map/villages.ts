// Villages, fetched a township at a time: the jurisdiction's in view when zoomed in, and those that are marked.
import type { BBox, Feature, MultiPolygon, Polygon, Position } from "geojson";
import L from "leaflet";
import { names, placeName } from "./names";

type Facts = { name: string; centre: L.LatLngTuple; gone?: true };
type Village = Feature<Polygon | MultiPolygon, Facts> & { id: string; bbox: BBox };

const FRESH_MS = 60_000; // a console stays open for weeks, and a newer map may be imported meanwhile
const FROM_ZOOM = 12;
const TOWNSHIP_FROM_ZOOM = 10; // so that its office sees them without zooming
const LEAST_LABELLED_PIXELS = 55;
const BORDER: L.PathOptions = { color: "#98a1ab", weight: 0.8, dashArray: "3 3", fill: false };
const CHOSEN: L.PathOptions = { color: "#4f77a1", weight: 1.5, fillColor: "#4f77a1", fillOpacity: 0.4 };

export const villageNames = new Map<string, string>();
/** Villages that a preset may still name, but that the search does not offer. */
export const goneVillageNames = new Map<string, string>();
let askedAt = -Infinity;

/** Resolves to whether it has fetched them now. */
export async function loadVillageNames(): Promise<boolean> {
  if (performance.now() - askedAt < FRESH_MS) return false;
  askedAt = performance.now();
  try {
    const response = await fetch("/village-map/names.json");
    const { present, gone } = (await response.json()) as Record<"present" | "gone", Record<string, string>>;
    refill(villageNames, present);
    refill(goneVillageNames, gone);
    return true;
  } catch {
    askedAt = -Infinity;
    return false;
  }
}

function refill(known: Map<string, string>, fetched: Record<string, string>): void {
  known.clear();
  for (const [code, name] of Object.entries(fetched)) known.set(code, name);
}

export function villageLabel(code: string): string {
  const [town, name] = [names().towns[code.slice(0, 8)], villageNames.get(code) ?? goneVillageNames.get(code)];
  return town?.label === town?.name ? `${town?.name}${name}` : `${name}, ${town?.label}`;
}

/** A canvas of its own between the townships and the stations, through which clicks pass. */
export function overlay(map: L.Map, name: string, tolerance = 0): L.PathOptions {
  Object.assign(map.createPane(name).style, { zIndex: "400", pointerEvents: "none" });
  return { pane: name, renderer: L.canvas({ pane: name, tolerance }), interactive: false };
}

const isPresent = (village: Village) => !village.properties.gone;

function encloses({ geometry }: Village, { lat, lng }: L.LatLng): boolean {
  const rings = geometry.type === "Polygon" ? geometry.coordinates : geometry.coordinates.flat();
  const crosses = ([x0 = 0, y0 = 0]: Position, [x1 = 0, y1 = 0]: Position) =>
    y0 > lat !== y1 > lat && lng < x0 + ((lat - y0) * (x1 - x0)) / (y1 - y0);
  return rings.flatMap((ring) => ring.slice(1).filter((corner, at) => crosses(ring[at]!, corner))).length % 2 === 1;
}

export class Villages {
  private readonly fetched = new Map<string, { at: number; villages: Promise<Village[]> }>();
  private readonly borders = new Map<Village[], L.Layer>();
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
    return (await this.of(town)).find((village) => isPresent(village) && encloses(village, point))?.id;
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
      for (const [list, layer] of borders) if (!lists.includes(list)) (layer.remove(), borders.delete(list));
      for (const list of lists.filter((each) => each.length && !borders.has(each))) {
        const style = { ...this.options, ...BORDER };
        borders.set(list, L.geoJSON(list.filter(isPresent), { style, interactive: false }).addTo(map));
      }
      const roomy = ({ bbox: [west, , east] }: Village) =>
        map.project([0, east]).x - map.project([0, west]).x > LEAST_LABELLED_PIXELS;
      this.labels.clearLayers();
      for (const { properties } of lists
        .flat()
        .filter((village) => isPresent(village) && view.contains(village.properties.centre) && roomy(village))) {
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
    const known = this.fetched.get(town);
    if (known && performance.now() - known.at < FRESH_MS) return known.villages;
    const villages = fetch(`/village-map/outlines/${town}.json`)
      .then(async (response) => (response.ok ? ((await response.json()).features as Village[]) : Promise.reject()))
      .catch(() => {
        if (!known) this.fetched.delete(town);
        return known?.villages ?? [];
      });
    this.fetched.set(town, { at: performance.now(), villages });
    return villages;
  }
}
