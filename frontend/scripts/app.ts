// Each part starts only on pages that have its elements.
import { startAttention } from "./attention";
import * as broadcasts from "./broadcasts";
import * as bulletins from "./bulletins";
import { startButtons } from "./buttons";
import { startClock } from "./clock";
import { startComposer } from "./composer/composer";
import { CardPane } from "./card-pane";
import { startDuties } from "./duties";
import { Faces } from "./faces";
import { Feed } from "./feed";
import { startFitting } from "./fit";
import { startLivePanels } from "./live";
import * as maintenance from "./maintenance";
import { startLiveMap } from "./map/live";
import { startPlacePicker } from "./map/place";
import type { Page } from "./parts";
import * as procedures from "./procedures";

function startConsole(pane: CardPane): void {
  new Faces(pane);
  startDuties();
  document.addEventListener("panel-shown", () => pane.settle());
}

const page: Page = {};
startClock();
startButtons();
// This page answered a form that works only once, so a reload must ask for it without the form.
if (document.querySelector("[data-reload-without-form]")) history.replaceState(null, "", location.href);

if (document.querySelector("[data-live], [data-map=live]")) {
  page.feed = new Feed();
  startLivePanels(page.feed);
  startAttention(page.feed);
  const pane = document.querySelector<HTMLElement>("#card-pane");
  if (pane) startConsole(new CardPane(pane));
  const map = document.querySelector<HTMLElement>("[data-map=live]");
  if (map) page.liveMap = startLiveMap(map, page.feed);
  const composer = document.querySelector<HTMLFormElement>("#composer");
  if (composer && page.liveMap) startComposer(composer, page.liveMap);
}

startFitting(); // after the faces, which decide how much room there is

const picker = document.querySelector<HTMLElement>("[data-map=pick]");
if (picker) startPlacePicker(picker);

for (const part of [maintenance, procedures, bulletins, broadcasts]) part.start(page);
