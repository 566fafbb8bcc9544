// Shades where each warning stands, and frames it until somebody moves the map.
import { all, need, onClick } from "../page";
import type { BaseMap } from "./base";
import type { StationLayer } from "./stations";

const [LIVE, DRILL] = ["--warned", "--drilled"];
const FRAME_AFTER_MS = 400;

interface Stands {
  towns: string[];
  live: boolean;
  silent: string[];
}

export function followIncidents(base: BaseMap, stations: StationLayer): void {
  const container = base.map.getContainer();
  let [towns, framed, theirs] = [[] as string[], "", false];

  const frame = () => {
    const wanted = `${towns.join()} ${container.clientWidth} ${container.clientHeight}`;
    if (theirs || wanted === framed) return;
    framed = wanted;
    base.map.invalidateSize();
    if (towns.length) base.frame(towns);
    else base.show();
  };
  // Framing redraws every township. The map changes its size just as an order is fired, whose outcome comes first.
  let timer = 0;
  const frameSoon = () => {
    timer ||= setTimeout(() => {
      timer = 0;
      frame();
    }, FRAME_AFTER_MS);
  };
  const show = () => {
    const standing = all("[data-stands]").map(({ dataset }): Stands => JSON.parse(dataset.stands ?? ""));
    const [live, drills] = [standing.filter((each) => each.live), standing.filter((each) => !each.live)];
    const coloured = (these: Stands[], colour: string) =>
      these.flatMap((each) => each.towns.map((town) => [town, colour] as const));
    base.underlay(new Map([...coloured(drills, DRILL), ...coloured(live, LIVE)]));
    stations.showSilent(standing.flatMap((each) => each.silent));
    need("[data-shade=live]").hidden = !live.length;
    need("[data-shade=drill]").hidden = !drills.length;
    need("[data-map-frame]").hidden = !standing.length;
    const before = towns;
    towns = [...new Set((live.length ? live : drills).flatMap((each) => each.towns))].sort();
    if (towns.length && !before.length && !container.matches(":hover")) theirs = false; // an earlier look
    if (!container.matches(".picking:hover")) frameSoon();
  };

  for (const name of ["pointerdown", "wheel", "keydown"]) {
    container.addEventListener(name, () => (theirs = true), { capture: true, passive: true });
  }
  onClick("[data-map-home]", () => (theirs = towns.length > 0));
  base.map.on("wants-framing", () => {
    framed = "";
    frame();
  });
  onClick("[data-map-frame]", () => {
    [theirs, framed] = [false, ""];
    frame();
  });
  new ResizeObserver(frameSoon).observe(container);
  document.addEventListener("panel-shown", show);
  show();
}
