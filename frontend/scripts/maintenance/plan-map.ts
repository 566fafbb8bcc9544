// The stations of a plan. They come from its live panel, so the map shows what would be approved.
import L from "leaflet";
import { colour } from "../colours";
import { BaseMap } from "../map/base";
import { make, need } from "../page";

type Place = [lat: number, lon: number, name: string, isTested: boolean];

const look = (isTested: boolean): L.CircleMarkerOptions =>
  isTested
    ? { radius: 6, weight: 1, color: colour("--card"), fillColor: colour("--ink"), fillOpacity: 1 }
    : { radius: 5, weight: 2, color: colour("--ink"), fillColor: colour("--card"), fillOpacity: 1 };

export function startPlanMap(element: HTMLElement): void {
  const base = new BaseMap(element);
  const marks = L.featureGroup();
  let shown = "";
  const show = () => {
    const places = need("#plan-places").dataset.places ?? "[]";
    if (places === shown) return;
    shown = places;
    marks.clearLayers();
    for (const [lat, lon, name, isTested] of JSON.parse(places) as Place[]) {
      const mark = L.circleMarker([lat, lon], look(isTested));
      mark.bindTooltip(make("span", {}, name)).addTo(marks);
    }
    const bounds = marks.getBounds();
    if (bounds.isValid()) base.map.fitBounds(bounds, { padding: [40, 40], maxZoom: 11, animate: false });
  };
  void base.ready.then(() => {
    marks.addTo(base.map);
    show();
    document.addEventListener("panel-shown", show);
  });
}
