// The areas of other agencies' alerts. `data-areas` says where to fetch one; it never changes.
import L from "leaflet";
import { all } from "../page";
import type { Canvas } from "./canvas";

const STYLE = { color: "#3b9297", weight: 2, dashArray: "3 4", fillOpacity: 0.12 };

interface Areas {
  areas: string[];
  outlines: L.LatLngTuple[][];
}

export class AlertLayer {
  private readonly groups = new Map<string, L.FeatureGroup>();

  constructor(private readonly canvas: Canvas) {}

  async show(): Promise<void> {
    const listed = new Map(all("[data-areas]").map((element) => [element.dataset.areas ?? "", element]));
    for (const [address, group] of this.groups) {
      if (listed.has(address)) continue;
      group.remove();
      this.groups.delete(address);
    }
    const fresh = [...listed].filter(([address]) => !this.groups.has(address));
    await Promise.all(fresh.map(([address, element]) => this.draw(address, element)));
  }

  private async draw(address: string, element: HTMLElement): Promise<void> {
    const group = L.featureGroup().addTo(this.canvas.map);
    this.groups.set(address, group);
    try {
      const { areas, outlines }: Areas = await (await fetch(address)).json();
      group.addLayer(await this.canvas.towns((town) => areas.some((area) => town.startsWith(area)), STYLE));
      for (const outline of outlines) group.addLayer(this.canvas.outline(outline, STYLE));
    } catch {
      group.remove();
      this.groups.delete(address); // so that the next refresh tries again
      return;
    }
    const bounds = group.getBounds();
    if ("fit" in element.dataset && bounds.isValid())
      this.canvas.map.fitBounds(bounds.pad(0.3), { maxZoom: 11, animate: false });
  }
}
