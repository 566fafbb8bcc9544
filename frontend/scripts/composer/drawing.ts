// Choosing on the map: what a click does with each tool, and how the choice is shown.
import L from "leaflet";
import type { LiveMap } from "../map/live";
import { names } from "../map/names";
import { all, need } from "../page";
import type { Choice } from "./choice";

const OUTLINE = { color: "#4f77a1", weight: 2, dashArray: "6 4", fillOpacity: 0.08, interactive: false };
const CLOSING_PIXELS = 12;

export class Drawing {
  private tool = "look";
  private corners: L.LatLng[] = [];
  private readonly shapes = L.layerGroup();
  private readonly sketch = L.layerGroup();

  constructor(
    private readonly live: LiveMap,
    private readonly choice: Choice,
  ) {
    const { map } = live.base;
    this.shapes.addTo(map);
    this.sketch.addTo(map);
    live.base.onClick = (at, town) => this.click(at, town);
    live.base.layers.onPick = (polygon) => choice.change({ polygon });
    map.on("mousemove", ({ latlng }) => this.corners.length && this.showSketch(latlng));
    need("#map-tools").addEventListener("change", ({ target }) => this.use((target as HTMLInputElement).value));
    document.addEventListener("keydown", ({ key }) => key === "Escape" && this.use(this.tool));
  }

  show(): void {
    const { choice, live } = this;
    const { all: everything, polygon, circle } = choice.target;
    live.base.shade((town) => {
      const zone = names().towns[town]?.zone ?? "";
      const chosen = choice.has("zones", zone) || choice.has("counties", town.slice(0, 5)) || choice.has("towns", town);
      return (everything || chosen) && town.startsWith(choice.area) ? "--picked" : undefined;
    });
    live.base.villages.choose((choice.target.villages ?? []).filter((code) => code.startsWith(choice.area)));
    this.shapes.clearLayers();
    if (polygon) L.geoJSON(polygon, { style: OUTLINE, interactive: false }).addTo(this.shapes);
    if (circle) L.circle([circle.lat, circle.lon], { ...OUTLINE, radius: circle.km * 1000 }).addTo(this.shapes);
  }

  private use(tool: string): void {
    [this.tool, this.corners] = [tool, []];
    this.sketch.clearLayers();
    this.live.base.map.getContainer().classList.toggle("picking", tool !== "look");
    for (const hint of all("[data-tool-hint]")) hint.hidden = hint.dataset.toolHint !== tool;
  }

  private click(at: L.LatLng, town?: string): void {
    const { tool, choice, live } = this;
    const [zone, dot] = [town && names().towns[town]?.zone, live.stations.at(at)];
    if (tool === "look") live.look(at, town);
    else if (tool === "zones" && zone) choice.toggle(tool, zone);
    else if (tool === "counties" && town) choice.toggle(tool, town.slice(0, 5));
    else if (tool === "towns" && town) choice.toggle(tool, town);
    else if (tool === "villages" && town)
      void live.base.villages.at(at, town).then((code) => code && choice.toggle(tool, code));
    else if (tool === "stations" && dot) choice.toggle(tool, dot.code);
    else if (tool === "polygon" || tool === "circle") this.addCorner(at);
  }

  private addCorner(at: L.LatLng): void {
    const { map } = this.live.base;
    const [first, last] = [this.corners[0], this.corners.at(-1)];
    const near = (corner?: L.LatLng) => corner && map.project(corner).distanceTo(map.project(at)) < CLOSING_PIXELS;
    const round = (degrees: number) => Number(degrees.toFixed(5));
    if (first && this.tool === "circle") {
      const km = Math.max(0.01, Number((first.distanceTo(at) / 1000).toFixed(2)));
      this.choice.change({ circle: { lat: round(first.lat), lon: round(first.lng), km } });
      this.use(this.tool);
    } else if (first && this.corners.length >= 3 && (near(first) || near(last))) {
      const ring = [...this.corners, first].map(({ lat, lng }) => [round(lng), round(lat)]);
      this.choice.change({ polygon: { type: "Polygon", coordinates: [ring] } });
      this.use(this.tool);
    } else {
      this.corners.push(at);
      this.showSketch(at);
    }
  }

  private showSketch(pointer: L.LatLng): void {
    const first = this.corners[0] ?? pointer;
    const line =
      this.tool === "circle"
        ? L.circle(first, { ...OUTLINE, radius: first.distanceTo(pointer) })
        : L.polyline([...this.corners, pointer], OUTLINE);
    this.sketch
      .clearLayers()
      .addLayer(line)
      .addLayer(L.circleMarker(first, { ...OUTLINE, radius: 6 }));
  }
}
