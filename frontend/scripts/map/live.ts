// The map that follows the feed. Nation, county, station: each is one click deeper.
import L from "leaflet";
import { onNewTheme } from "../colours";
import type { Feed } from "../feed";
import { all, make, onClick } from "../page";
import { BaseMap } from "./base";
import { followIncidents } from "./incidents";
import { names } from "./names";
import { type Dot, StationLayer } from "./stations";
import { type SymbolName, sprite } from "./symbols";

const COUNTY_ZOOM = 8.5;

export interface LiveMap {
  base: BaseMap;
  stations: StationLayer;
  look: BaseMap["onClick"];
}

export function startLiveMap(element: HTMLElement, feed: Feed): LiveMap {
  const base = new BaseMap(element);
  const stations = new StationLayer(base.map);
  feed.on("snapshot", (snapshot) => {
    stations.reset(snapshot.stations);
    stations.mark(snapshot.marks);
  });
  feed.on("stations", ({ marks }) => stations.mark(marks));

  const describe = (dot: Dot) => {
    const href = `${element.dataset.stationUrl}${encodeURIComponent(dot.code)}/`;
    const condition = document.querySelector(`[data-symbol=${stations.symbolOf(dot)}]`)?.textContent ?? "";
    const facts = `${names().towns[dot.town]?.label} · ${condition}`;
    return make("div", {}, make("a", { href }, `${dot.name} ${dot.code}`), make("div", {}, facts));
  };
  const look: BaseMap["onClick"] = (at, town) => {
    const dot = stations.at(at);
    if (!dot && base.layers.tell(at)) return;
    const far = base.map.getZoom() < COUNTY_ZOOM;
    const within = dot?.town ?? town;
    if (far && within && !element.dataset.area) base.show(within.slice(0, 5));
    if (dot && (!far || dot.symbol !== "up" || element.dataset.area)) {
      L.popup({ autoPan: false }).setLatLng([dot.lat, dot.lon]).setContent(describe(dot)).openOn(base.map);
    }
  };
  base.onClick = look;
  onClick("[data-map-home]", () => base.show());
  const drawKey = () => {
    for (const item of all("[data-symbol]")) {
      item.querySelector("canvas")?.remove();
      item.prepend(sprite(item.dataset.symbol as SymbolName, 3));
    }
  };
  drawKey();
  onNewTheme(drawKey);
  stations.onDrawn = (symbols) =>
    all("[data-symbol]").forEach((item) => (item.hidden = !symbols.has(item.dataset.symbol ?? "")));
  if (document.querySelector("#incidents, #wall-facts")) void base.ready.then(() => followIncidents(base, stations));
  return { base, stations, look };
}
