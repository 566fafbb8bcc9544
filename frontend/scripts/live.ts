// Panels that the server renders and the feed keeps fresh.
//   data-live   the journal's topics that concern it
//   data-src    where its content comes from; without it, from this page, by its id
//   data-every  seconds between refreshes without news, for what time alone changes
//   data-at-once  it must reach a person, so it waits for no timer and no turn, even in a hidden tab
// A <template data-into="id"> in its content fills that element of the page, for as long as it is sent.
import htmx from "htmx.org";
import { Idiomorph } from "idiomorph";
import { showTimes } from "./clock";
import type { Feed } from "./feed";
import { followOrders } from "./orders";
import { all, hasJustActed, make } from "./page";
import { keepPlaces, startPlaces } from "./places";
import { notePlaces, restWhatMoved, startSteadying } from "./steady";

const REST_MS = 700; // between refreshes for routine news
const OUTCOME_FIRST_MS = 400;
const SAFETY_NET_MS = 10_000; // between refreshes of an empty `data-at-once` panel, in case no news comes

const callbacks = {
  // What the user has typed, opened or been told is theirs.
  beforeAttributeUpdated: (name: string, node: Element) =>
    !["open", "aria-pressed", "checked", "selected", "style", "tabindex"].includes(name) &&
    !(name === "value" && node.matches("input:not([type=hidden]), textarea")),
  beforeNodeMorphed: (node: Node) => !(node instanceof Element && node.matches("[data-refusal]")),
};

class Panel {
  readonly topics: string[];
  private readonly isAtOnce: boolean;
  private loading = false;
  private wanted: "soon" | "now" | undefined;
  private timer?: number;
  private loadedAt = -Infinity;
  private loads = 0;
  private hasFailed = false;
  private html?: string;
  private readonly filled = new Set<HTMLElement>();

  constructor(private readonly element: HTMLElement) {
    this.topics = element.dataset.live?.split(" ") ?? [];
    this.isAtOnce = "atOnce" in element.dataset;
    const every = Number(element.dataset.every) * 1000;
    if (every) setInterval(() => performance.now() - this.loadedAt > every && this.renew("soon"), 500);
    if (element.dataset.src) this.refresh("now");
  }

  /** After the user's own action: at once if it was here, and else only if the feed does not ask. */
  follow(source?: Node): void {
    const isElsewhere = source?.isConnected && ![this.element, ...this.filled].some((part) => part.contains(source));
    if (this.isAtOnce && this.element.childElementCount > 0) return this.refresh("now");
    if (this.isAtOnce) return;
    if (!(isElsewhere && this.element.dataset.src)) return this.renew("now");
    const before = this.loads;
    setTimeout(() => this.loads === before && this.refresh("soon"), REST_MS);
  }

  /** A panel that names orders first shows their outcome. The others leave the server to it for a moment. */
  followAnOrder(): void {
    if (this.topics[0] === "order" || this.isAtOnce) this.refresh("now");
    else setTimeout(() => this.refresh("now"), OUTCOME_FIRST_MS);
  }

  onHeartbeat(): void {
    const isDue = this.element.childElementCount > 0 || performance.now() - this.loadedAt > SAFETY_NET_MS;
    if (this.isAtOnce && (isDue || this.hasFailed)) this.refresh("now");
  }

  /** Shown even if it has not changed: the page may have, as by a button that was pressed. */
  private renew(when: "soon" | "now"): void {
    this.html = undefined;
    this.refresh(when);
  }

  refresh(when: "soon" | "now"): void {
    this.wanted = this.wanted === "now" ? "now" : when;
    if (this.loading) return;
    if (this.isAtOnce) return void this.load();
    clearTimeout(this.timer);
    const rest = this.wanted === "now" ? 0 : this.loadedAt + REST_MS - performance.now();
    this.timer = setTimeout(() => void this.load(), rest);
  }

  private async load(): Promise<void> {
    // The server makes consoles take turns, but not one whose user has just pressed something.
    const routine = this.element.dataset.src && !hasJustActed() && !this.isAtOnce;
    [this.loading, this.wanted, this.loads] = [true, undefined, this.loads + 1];
    try {
      const options = {
        headers: { "HX-Request": "true", "X-Panel": routine ? "routine" : "" },
        signal: AbortSignal.timeout(10_000),
      };
      const response = await fetch(this.element.dataset.src ?? location.href, options);
      if (response.ok) this.show(await response.text());
      this.hasFailed = response.status >= 500;
    } catch {
      this.hasFailed = true; // the feed's banner says so meanwhile
    }
    if (this.hasFailed && !this.isAtOnce) this.wanted ??= "soon"; // the other kind asks at the next heartbeat
    [this.loading, this.loadedAt] = [false, performance.now()];
    if (this.wanted) this.refresh(this.wanted);
  }

  private show(html: string): void {
    const page = () => new DOMParser().parseFromString(html, "text/html");
    const content = this.element.dataset.src ? html : page().getElementById(this.element.id)?.innerHTML;
    if (content === undefined || content === this.html) return;
    this.html = content;
    notePlaces();
    document.dispatchEvent(new CustomEvent("panel-coming"));
    const whole = make("template", { innerHTML: content });
    const parts = all("template[data-into]", whole.content);
    for (const place of this.filled) if (!parts.some(({ dataset }) => dataset.into === place.id)) fill(place, "");
    for (const part of parts) {
      const place = document.getElementById(part.dataset.into ?? "");
      if (place) this.filled.add(place);
      fill(place, part.innerHTML);
      part.remove();
    }
    fill(this.element, whole.innerHTML);
    keepPlaces();
    showTimes();
    document.dispatchEvent(new CustomEvent("panel-shown"));
    restWhatMoved();
  }
}

function fill(element: HTMLElement | null, html: string): void {
  if (!element) return;
  Idiomorph.morph(element, html, { morphStyle: "innerHTML", ignoreActiveValue: false, callbacks });
  htmx.process(element);
}

export function startLivePanels(feed: Feed): void {
  startSteadying();
  startPlaces();
  const panels = all("[data-live]").map((element) => new Panel(element));
  followOrders(feed);
  feed.on("snapshot", () => {
    for (const panel of panels) panel.refresh("now");
  });
  feed.on("heartbeat", () => {
    for (const panel of panels) panel.onHeartbeat();
  });
  feed.on("changed", ({ topics }) => {
    for (const panel of panels) {
      const own = panel.topics.filter((topic) => topics.includes(topic));
      if (own.includes("order")) panel.followAnOrder();
      else if (own.length) panel.refresh("soon");
    }
  });
  let answered: Node | undefined;
  document.body.addEventListener("htmx:beforeOnLoad", ({ target }) => (answered = target as Node));
  document.body.addEventListener("done", () => {
    for (const panel of panels) panel.follow(answered);
    answered = undefined;
  });
}
