// A layer above the townships and below the stations, which every click passes through.
import L from "leaflet";
import { merge } from "topojson-client";
import type { GeometryCollection, MultiPolygon, Polygon, Topology } from "topojson-specification";
import type { BaseMap } from "../map/base";
import { make } from "../page";

type Town = { TOWNCODE: string };
type Atlas = Topology<{ towns: GeometryCollection<Town> }>;

export class Canvas {
  readonly map: L.Map;
  private readonly options: L.PathOptions;
  private atlas?: Promise<Atlas>;

  constructor(readonly base: BaseMap) {
    this.map = base.map;
    this.map.createPane("bulletins");
    this.options = { renderer: L.canvas({ pane: "bulletins" }), interactive: false };
  }

  /** The chosen townships as one shape. */
  async towns(chosen: (code: string) => boolean, style: L.PathOptions): Promise<L.Layer> {
    this.atlas ??= fetch("/static/towns.json").then((response) => response.json());
    const atlas = await this.atlas.catch((error) => {
      this.atlas = undefined;
      throw error;
    });
    const towns = atlas.objects.towns.geometries as (Polygon<Town> | MultiPolygon<Town>)[];
    const shape = merge(
      atlas,
      towns.filter((town) => chosen(town.properties?.TOWNCODE ?? "")),
    );
    return L.geoJSON(shape, { style: { ...this.options, ...style }, ...this.options });
  }

  outline(points: L.LatLngTuple[], style: L.PathOptions): L.Layer {
    return L.polygon(points, { ...this.options, ...style });
  }

  label(at: L.LatLngExpression, className: string, ...content: (Node | string)[]): L.Layer {
    const icon = L.divIcon({
      html: make("span", {}, ...content),
      className: `zone-label ${className}`,
      iconSize: [0, 0],
    });
    return L.marker(at, { icon, pane: "labels", interactive: false, keyboard: false });
  }
}
