// The to-do list's rows. Each shows the first `data-todo` of its kind, and who has taken it.
import htmx from "htmx.org";
import type { CardPane } from "./card-pane";
import { all, make, need } from "./page";

class Row {
  private items: HTMLElement[] = [];
  private shown?: HTMLElement;
  private opened?: HTMLElement;
  private readonly label = make("button", { type: "button", className: "label clipped" });
  private readonly more = make("span", { className: "tight" });
  private readonly taker = make("span", { className: "taker clipped" });
  private readonly take = make("button", { type: "button", className: "small" });

  constructor(
    private readonly row: HTMLElement,
    private readonly list: HTMLElement,
    pane: CardPane,
  ) {
    row.append(this.label, this.more, this.taker, this.take);
    this.label.onclick = () => {
      // A second click goes on to the next.
      if (this.shown && this.opened === this.shown) this.shown = this.items[this.items.indexOf(this.shown) + 1];
      this.refresh();
      if (this.shown) pane.open((this.opened = this.shown));
    };
    this.take.onclick = () => {
      const values = { item: this.shown?.id, give_back: this.isMine() ? "yes" : "" };
      void htmx.ajax("post", list.dataset.take ?? "", { source: this.take, values, swap: "none" });
    };
    this.refresh();
  }

  private takenBy(): string {
    return all("#takers > *").find(({ dataset }) => dataset.item === this.shown?.id)?.textContent ?? "";
  }

  private isMine(): boolean {
    return this.takenBy() === this.list.dataset.me;
  }

  refresh(): void {
    const { dataset } = this.list;
    this.items = all(`[data-todo=${this.row.dataset.duty}]`);
    if (!this.shown?.isConnected) this.shown = this.items[0];
    this.row.classList.toggle("due", Boolean(this.shown));
    this.label.hidden = !this.shown;
    if (this.shown && this.label.innerHTML !== this.shown.innerHTML) {
      this.label.replaceChildren(...this.shown.cloneNode(true).childNodes);
    }
    this.more.textContent = this.items.length > 1 ? `${this.items.indexOf(this.shown!) + 1}/${this.items.length}` : "";
    this.taker.textContent = this.takenBy();
    this.take.textContent = (this.isMine() ? dataset.wordsGiveBack : dataset.wordsTake) ?? "";
    this.take.hidden = !(this.shown && dataset.take);
  }
}

export function startDuties(pane: CardPane): void {
  const list = need("#duties");
  const rows = all("[data-duty]", list).map((row) => new Row(row, list, pane));
  document.addEventListener("panel-shown", () => rows.forEach((row) => row.refresh()));
}
