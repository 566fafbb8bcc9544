// The card pane shows one card at a time: whichever the user chose, or else the newest that asks
// with `data-reveal`. An order's line is marked while the card that its `data-for` names is there.
import { all, onNewWidth } from "./page";

const READING_MS = 4000; // after the pointer last moved over the card pane

export class CardPane {
  private readonly seen = new WeakSet<Element>();
  private touchedAt = -Infinity;
  private marked?: HTMLElement;
  private top?: { card: HTMLElement; offset: number };

  constructor(private readonly element: HTMLElement) {
    document.addEventListener("panel-coming", () => this.note());
    for (const name of ["pointermove", "wheel"]) {
      element.addEventListener(name, () => (this.touchedAt = performance.now()), { passive: true });
    }
    element.addEventListener("scroll", () => this.mark());
    onNewWidth(() => this.marked && this.show(this.marked));
    document.getElementById("calls")?.addEventListener("click", () => element.classList.remove("opened"));
  }

  /** At the user's wish, so it takes more room and the keyboard follows. It returns whether it is here. */
  open(part: HTMLElement): boolean {
    if (!this.element.contains(part)) return false;
    this.element.classList.add("opened");
    const card = this.show(part);
    part.scrollIntoView({ block: "nearest" });
    this.element.scrollIntoView({ block: "nearest" });
    if (!part.matches("input")) {
      card.tabIndex = -1;
      card.focus({ preventScroll: true });
    }
    return true;
  }

  /** Call it after the panels have changed. */
  settle(): void {
    const { element, top } = this;
    const stays = top?.card.isConnected ? top : undefined;
    if (stays) element.scrollTop += this.offsetOf(stays.card) - stays.offset;
    const asking = all("[data-reveal]", element);
    const fresh = asking.filter((part) => !this.seen.has(part));
    const isRead = element.matches(":hover") && performance.now() < this.touchedAt + READING_MS;
    const inUse = isRead || element.querySelector("input:focus, textarea:focus");
    const wanted = stays ? !inUse && (fresh.find((part) => part.matches(".order")) ?? fresh[0]) : asking[0];
    if (wanted) this.show(wanted);
    for (const part of fresh) this.seen.add(part);
    this.mark();
  }

  private show(part: HTMLElement): HTMLElement {
    const card = part.closest<HTMLElement>(".card") ?? part;
    this.element.scrollTop += this.offsetOf(card);
    this.mark();
    return card;
  }

  private offsetOf(card: HTMLElement): number {
    return card.getBoundingClientRect().top - this.element.getBoundingClientRect().top - 4;
  }

  private current(): HTMLElement | undefined {
    return all(".card", this.element).find((card) => card.offsetHeight && this.offsetOf(card) + card.offsetHeight > 24);
  }

  private note(): void {
    const card = this.current();
    this.top = card && { card, offset: this.offsetOf(card) };
  }

  private mark(): void {
    this.marked = this.current();
    const id = this.marked?.id;
    for (const line of all(".line[data-for]")) line.classList.toggle("in-pane", line.dataset.for === id);
  }
}
