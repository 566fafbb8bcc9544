// Gives the console's room to the job in hand. styles/faces.css has the layouts.
import type { CardPane } from "./card-pane";
import { fitAll } from "./fit";
import { need, onClick } from "./page";
import { Sheet } from "./sheet";
import { restWhatMoved } from "./steady";

const COMPOSING_MS = 10_000; // after its last touch, for which nobody else's act folds the composer
const TEXT_FIELD = ":is(textarea, input:not([type=radio], [type=checkbox]))";

export class Faces {
  private readonly main = need("main");
  private readonly sheet = new Sheet(need("#sheet"));
  private isComposing = false;
  private composedAt = -Infinity;
  private alarmsSetFor = ""; // the face for which they were last folded or unfolded

  constructor(private readonly pane: CardPane) {
    document.addEventListener("panel-shown", () => this.settle());
    this.followTheComposer();
    onClick("#sheet-aside", () => this.byTheUser(() => this.sheet.putAside()));
    document.addEventListener("invalid", ({ target }) => this.open(target as HTMLElement), true);
    document.addEventListener("click", (event) => this.followLink(event));
  }

  /** Brings a part of a card into view, wherever its card is. It returns whether it is in any. */
  open(part: HTMLElement): boolean {
    if (!this.sheet.holds(part)) return this.pane.open(part);
    this.isComposing = false;
    this.byTheUser(() => this.sheet.open(part));
    const card = part.closest<HTMLElement>(".card");
    if (card && !part.matches("input")) {
      card.tabIndex = -1;
      card.focus();
    }
    return true;
  }

  /** A link to this very page opens its card, because loading the page again would lose what is typed. */
  private followLink(event: MouseEvent): void {
    const link = (event.target as Element).closest<HTMLAnchorElement>("a[href]");
    const part = link && document.getElementById(link.dataset.card || link.hash.slice(1));
    const isHere = link?.pathname === location.pathname;
    if (!link || !(isHere || link.dataset.card)) return;
    if ((part && this.open(part)) || (isHere && "card" in link.dataset)) event.preventDefault();
  }

  private followTheComposer(): void {
    const composer = need("#composer");
    const touch = () => {
      this.composedAt = performance.now();
      if (this.isComposing) return;
      this.isComposing = true;
      this.byTheUser(() => this.sheet.putAside());
    };
    composer.addEventListener("input", touch);
    onClick("#composer :is([data-signal], .unfold, .results button, #area-all), [data-widen]", touch);
    onClick("#map-tools, .map.picking", touch);
    onClick("#composer .fold, #widen-cancel", () => this.byTheUser(() => (this.isComposing = false)));
  }

  private byTheUser(change: () => unknown): void {
    change();
    this.show();
    fitAll();
    restWhatMoved();
  }

  private settle(): void {
    const fresh = this.sheet.settle();
    const isOwn = fresh !== undefined && "own" in fresh.dataset;
    const hasBegun = this.isInIncident() && this.main.dataset.face !== "incident";
    const isTyping = document.querySelector(`#composer ${TEXT_FIELD}:focus`) !== null;
    const isLeftAlone = !isTyping && performance.now() > this.composedAt + COMPOSING_MS;
    if (isOwn || ((fresh || hasBegun) && isLeftAlone)) this.isComposing = false;
    if (isOwn) scrollTo(0, 0); // on a phone, the composer is far below
    this.show();
  }

  /** While a warning stands, and while its ending is still sounding. */
  private isInIncident(): boolean {
    const has = (selector: string) => this.main.querySelector(selector) !== null;
    return has("[data-stands]") || (has(".incident") && has(".line .stop"));
  }

  private show(): void {
    const face = this.isInIncident() ? "incident" : this.sheet.isShown ? "decide" : "rest";
    const composer = face === "rest" || this.isComposing ? "open" : "folded";
    const { dataset } = this.main;
    const alarms = document.querySelector<HTMLDetailsElement>("#routine-alarms");
    if (alarms && this.alarmsSetFor !== face) {
      [alarms.open, this.alarmsSetFor] = [face === "rest", face];
    }
    if (composer === "folded" && dataset.composer === "open") need("#composer").dispatchEvent(new Event("folded"));
    Object.assign(dataset, { face, composer, sheet: this.sheet.isShown ? "shown" : "none" });
  }
}
