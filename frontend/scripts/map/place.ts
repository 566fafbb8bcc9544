// Picks a station's place for its form.
import L from "leaflet";
import { colour } from "../colours";
import { need } from "../page";
import { BaseMap } from "./base";

export function startPlacePicker(element: HTMLElement): void {
  const base = new BaseMap(element);
  const [lat, lon] = [need<HTMLInputElement>("[name=lat]"), need<HTMLInputElement>("[name=lon]")];
  const town = need<HTMLSelectElement>("[name=town]");
  const pin = L.circleMarker([0, 0], {
    radius: 8,
    color: colour("--card"),
    fillColor: colour("--ink"),
    fillOpacity: 1,
    interactive: false,
  });
  const showPin = () => lat.value && lon.value && pin.setLatLng([lat.valueAsNumber, lon.valueAsNumber]).addTo(base.map);
  element.classList.add("picking");
  base.onClick = (at, code) => {
    [lat.value, lon.value, town.value] = [at.lat.toFixed(5), at.lng.toFixed(5), code ?? ""];
    showPin();
  };
  for (const input of [lat, lon]) input.addEventListener("input", showPin);
  town.addEventListener("change", () => town.value && base.show(town.value));
  void base.ready.then(() => {
    if (town.value) base.show(town.value);
    showPin();
  });
}
