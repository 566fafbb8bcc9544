// The card pane shows one card at a time: whichever the user chose, or else the most pressing.
// `data-reveal` asks for it. A `data-for` element is marked while the card that it names is there.
import { all, hasJustActed, onNewWidth } from "./page";

const PRESSING = ["review", "bulletin", "order"];
const READING_MS = 4000; // after the pointer last moved over the card pane

export class CardPane {
  private readonly seen = new WeakSet<Element>();
  private touchedAt = -Infinity;
  private marked?: HTMLElement;
  private top?: { card: HTMLElement; offset: number };

  constructor(private readonly element: HTMLElement) {
    document.addEventListener("panel-coming", () => this.note());
    document.addEventListener("panel-shown", () => this.settle());
    for (const name of ["pointermove", "wheel"]) {
      element.addEventListener(name, () => (this.touchedAt = performance.now()), { passive: true });
    }
    element.addEventListener("scroll", () => this.mark());
    onNewWidth(() => this.marked && this.show(this.marked));
    document.addEventListener("invalid", ({ target }) => this.show(target as HTMLElement), true);
    document.addEventListener("click", (event) => {
      const id = (event.target as Element).closest("a[href^='#']")?.getAttribute("href")?.slice(1);
      const wanted = id ? document.getElementById(id) : null;
      if (!wanted || !element.contains(wanted)) return;
      event.preventDefault();
      this.open(wanted);
    });
  }

  /** At the user's wish, so the keyboard follows. */
  open(part: HTMLElement): void {
    const card = this.show(part);
    if (!card) return;
    (part.offsetHeight ? part : part.nextElementSibling)?.scrollIntoView({ block: "nearest" });
    this.element.scrollIntoView({ block: "nearest" });
    card.tabIndex = -1;
    card.focus({ preventScroll: true });
  }

  private show(part: HTMLElement): HTMLElement | null {
    const card = this.element.contains(part) ? (part.closest<HTMLElement>(".card") ?? part) : null;
    if (card) this.element.scrollTop += this.offsetOf(card);
    this.mark();
    return card;
  }

  private offsetOf(card: HTMLElement): number {
    return card.getBoundingClientRect().top - this.element.getBoundingClientRect().top - 4;
  }

  private current(): HTMLElement | undefined {
    return all(".card", this.element).find((card) => this.offsetOf(card) + card.offsetHeight > 24);
  }

  private note(): void {
    const card = this.current();
    this.top = card && { card, offset: this.offsetOf(card) };
  }

  private settle(): void {
    const { element, top } = this;
    const stays = top?.card.isConnected ? top : undefined;
    if (stays) element.scrollTop += this.offsetOf(stays.card) - stays.offset;
    const rank = (part?: HTMLElement) => (PRESSING.indexOf(part?.dataset.reveal ?? "") + 4) % 4;
    const asking = all("[data-reveal]", element).sort((a, b) => rank(a) - rank(b));
    const fresh = asking.filter((part) => !this.seen.has(part));
    const isRead = element.matches(":hover") && performance.now() < this.touchedAt + READING_MS;
    const inUse = isRead || element.querySelector("input:focus, textarea:focus");
    const own = (hasJustActed() || !inUse) && fresh.findLast((part) => "own" in part.dataset);
    const shown = stays && rank(stays.card.querySelector<HTMLElement>("[data-reveal]") ?? stays.card);
    if (own) {
      this.show(own);
      scrollTo(0, 0); // on a phone, the composer is far below
    } else if (!stays && asking[0]) this.show(asking[0]);
    else if (fresh[0] && !inUse && shown !== 0 && rank(fresh[0]) <= (shown ?? 3)) this.show(fresh[0]);
    // What had to wait for the user's hand asks again at the next refresh.
    for (const part of fresh) if (own || !inUse || rank(part) > 1) this.seen.add(part);
    this.mark();
  }

  private mark(): void {
    this.marked = this.current();
    const id = this.marked?.id;
    for (const item of all("[data-for]")) item.classList.toggle("in-pane", item.dataset.for === id);
  }
}
