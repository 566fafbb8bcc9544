// The epicentre of each bulletin that is shown. A distant one is pointed to from the map's edge.
import L from "leaflet";
import { type BaseMap, MAIN_ISLAND } from "../map/base";
import { all, make } from "../page";

const ARROWS = "→↘↓↙←↖↑↗";
const EDGE = 30; // pixels

export class EpicentreLayer {
  private readonly shown = L.layerGroup();
  private listed = "";

  constructor(private readonly base: BaseMap) {
    this.shown.addTo(base.map);
    base.map.on("moveend resize", () => this.draw());
  }

  show(): void {
    const listed = JSON.stringify(epicentres());
    if (listed === this.listed) return;
    this.listed = listed;
    this.base.keepInView(epicentres().map(({ at }) => at));
    this.draw();
  }

  private draw(): void {
    const { map } = this.base;
    const half = map.getSize().divideBy(2);
    this.shown.clearLayers();
    for (const { at, words } of epicentres()) {
      const away = map.latLngToContainerPoint(at).subtract(half);
      const beyond = Math.max(Math.abs(away.x) / (half.x - EDGE), Math.abs(away.y) / (half.y - EDGE));
      const isFar = beyond > 1;
      const arrow = ARROWS[(Math.round(Math.atan2(away.y, away.x) / (Math.PI / 4)) + 8) % 8] ?? "";
      const km = Math.round(map.distance(MAIN_ISLAND.getCenter(), at) / 10_000) * 10;
      const label = isFar ? `${words} · ${km.toLocaleString("en")} km` : words;
      const html = make("div", { className: "epicentre" }, make("i", {}, isFar ? arrow : "✸"), make("span", {}, label));
      const icon = L.divIcon({ html, className: "", iconSize: [0, 0] });
      const place = isFar ? map.containerPointToLatLng(half.add(away.divideBy(beyond))) : at;
      L.marker(place, { icon, pane: "labels", interactive: false, keyboard: false }).addTo(this.shown);
    }
  }
}

/** An earthquake report and its tsunami bulletin give nearly the same place, which is drawn once. */
function epicentres(): { at: L.LatLng; words: string }[] {
  const found = all("[data-epicentre]").map(({ dataset }) => {
    const [lat = 0, lon = 0] = (dataset.epicentre ?? "").split(" ").map(Number);
    // The Americas lie to the east, across the Pacific.
    return { at: L.latLng(lat, lon < -60 ? lon + 360 : lon), words: dataset.magnitude ?? "" };
  });
  return found.filter(({ at }, place) => found.findIndex((other) => other.at.distanceTo(at) < 30_000) === place);
}
