// Each siren's earshot, and the villages and the coast that are left without one.
import L from "leaflet";
import { BaseMap } from "../map/base";
import { make, need, onClick } from "../page";

interface Layer {
  circles: [lat: number, lon: number, metres: number, standing: string, name: string][];
  lost: L.LatLngTuple[][];
  /** The people beyond earshot, by village. */
  villages?: Record<string, number>;
  frame?: boolean;
  sites?: [lat: number, lon: number, metres: number][];
  drawn?: L.LatLngTuple[];
}

const RED = "#d9303a";
const HEARD: L.PathOptions = { color: "#76818d", weight: 1, fillOpacity: 0.2 };
const STYLES: Record<string, L.PathOptions> = {
  down: { color: RED, weight: 2, dashArray: "5 4", fillOpacity: 0.08 },
  unknown: { ...HEARD, dashArray: "2 4", fillOpacity: 0 },
};
const OUTLINE: L.PathOptions = { color: "#4f77a1", weight: 2, fillOpacity: 0.05, interactive: false };
const CLOSE_UP_ZOOM = 12.5;

/** The area in which to suggest sites. The server checks it. */
function startDrawing(base: BaseMap, drawn: L.LatLngTuple[]): void {
  const outline = L.polygon(drawn, { ...OUTLINE, dashArray: "6 4" }).addTo(base.map);
  let corners: L.LatLng[] | undefined;
  const show = () => {
    outline.setLatLngs(corners ?? []);
    need<HTMLInputElement>("#sites [name=drawn]").value = (corners ?? [])
      .map(({ lat, lng }) => `${lng.toFixed(5)},${lat.toFixed(5)}`)
      .join(" ");
  };
  base.onClick = (at) => {
    if (!corners) return void base.layers.tell(at);
    corners.push(at);
    show();
  };
  onClick("[data-draw]", (button) => {
    corners = corners ? undefined : [];
    button.ariaPressed = String(Boolean(corners));
    need("[data-draw-hint]").hidden = !corners;
    base.map.getContainer().classList.toggle("picking", Boolean(corners));
    show();
  });
}

export function startCoverMap(element: HTMLElement): void {
  const base = new BaseMap(element);
  const {
    circles,
    lost,
    villages = {},
    frame,
    sites = [],
    drawn = [],
  }: Layer = JSON.parse(need("#cover-layer").textContent);
  void base.ready.then(() => {
    for (const [lat, lon, radius, standing, name] of circles) {
      const circle = L.circle([lat, lon], { radius, ...(STYLES[standing] ?? HEARD) });
      circle.bindTooltip(make("span", {}, name)).addTo(base.map);
      // A circle of 1 km is a speck on the map of Taiwan.
      if (standing === "down")
        L.circleMarker([lat, lon], { radius: 5, color: RED, interactive: false }).addTo(base.map);
    }
    L.polyline(lost, { color: RED, weight: 6, interactive: false }).addTo(base.map);
    sites.forEach(([lat, lon, radius], at) => {
      L.circle([lat, lon], { radius, ...OUTLINE }).addTo(base.map);
      const icon = L.divIcon({ html: String(at + 1), className: "site-mark", iconSize: [20, 20] });
      L.marker([lat, lon], { icon, interactive: false, keyboard: false }).addTo(base.map);
    });
    startDrawing(base, drawn);
    void base.villages.weigh(villages).then((shaded) => {
      const around = sites.map(([lat, lon, radius]) => L.latLng(lat, lon).toBounds(2 * radius));
      const bounds =
        drawn.length || sites.length ? around.reduce((all, each) => all.extend(each), L.latLngBounds(drawn)) : shaded;
      if ((frame || bounds !== shaded) && bounds.isValid())
        base.map.fitBounds(bounds, { padding: [24, 24], maxZoom: 14, animate: false });
    });
  });
  onClick("[data-print]", () => print());
  onClick("[data-show-place]", (button) => {
    const [lat = 0, lon = 0] = button.dataset.showPlace?.split(" ").map(Number) ?? [];
    base.map.setView([lat, lon], CLOSE_UP_ZOOM, { animate: false });
    element.scrollIntoView({ block: "nearest" });
  });
}
