// The sheet shows one card of what is to be decided: an armed order's review, or a bulletin that calls.
// It keeps the one that is being read. An order's Fire is offered only under its own review.
import { all, hasJustActed } from "./page";

const READING_MS = 4000; // after the pointer last moved over it

/** What is real comes before any drill, and of those alike a review before a bulletin. */
const rank = (card: HTMLElement) => (card.matches(".is-live, [data-real]") ? 2 : 0) + (card.matches(".review") ? 1 : 0);

export class Sheet {
  private readonly unread = new WeakSet<Element>();
  private readonly seen = new WeakSet<Element>();
  private card?: HTMLElement;
  private isAside = false;
  private touchedAt = -Infinity;

  constructor(private readonly element: HTMLElement) {
    element.addEventListener("pointermove", () => (this.touchedAt = performance.now()), { passive: true });
  }

  get isShown(): boolean {
    return this.card !== undefined && !this.isAside;
  }

  holds(part: Element): boolean {
    return this.element.contains(part);
  }

  /** At the user's wish. */
  open(part: HTMLElement): void {
    [this.card, this.isAside] = [part.closest<HTMLElement>(".card") ?? this.card, false];
    this.showOnlyIt();
  }

  putAside(): void {
    this.isAside = true;
    this.showOnlyIt();
  }

  /** Call it after the panels have changed. It returns a card that has just come, the user's own first. */
  settle(): HTMLElement | undefined {
    const cards = all(".card", this.element).sort((one, other) => rank(other) - rank(one));
    const asking = all("[data-reveal]", this.element).filter((part) => !this.seen.has(part));
    for (const part of asking) this.seen.add(part);
    const fresh = cards.filter((card) => asking.some((part) => card.contains(part)));
    for (const card of fresh) this.unread.add(card);
    const own = hasJustActed() || !this.isInUse() ? fresh.findLast((card) => "own" in card.dataset) : undefined;
    const next = cards.find((card) => this.unread.has(card) && card !== this.card);
    const kept = this.isAside && fresh.length ? fresh[0] : cards.find((card) => card === this.card);
    this.card = own ?? (kept && next && this.givesWay(kept, next) ? next : (kept ?? cards[0]));
    if (fresh.length || !this.card) this.isAside = false;
    this.showOnlyIt();
    return own ?? fresh[0];
  }

  /** To a graver card that has not been shown yet, as soon as the user's hand has left. */
  private givesWay(kept: HTMLElement, next: HTMLElement): boolean {
    const isLaterNews = rank(next) === rank(kept) && !next.matches(".review");
    return (rank(next) > rank(kept) || isLaterNews) && !this.isInUse();
  }

  private isInUse(): boolean {
    const isRead = this.element.matches(":hover") && performance.now() < this.touchedAt + READING_MS;
    return isRead || this.element.querySelector("input:focus, textarea:focus") !== null;
  }

  private showOnlyIt(): void {
    for (const card of all(".card", this.element)) card.toggleAttribute("data-waits", card !== this.card);
    if (this.card && this.isShown) this.unread.delete(this.card);
    for (const slot of all(".slot[data-for]")) {
      const isItsOwn = this.isShown && slot.dataset.for === this.card?.id;
      slot.classList.toggle("in-pane", isItsOwn);
      slot.classList.toggle("unread", !isItsOwn);
    }
  }
}
