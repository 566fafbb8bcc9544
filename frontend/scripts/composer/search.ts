// Choosing by name, which is also the way for a keyboard; and the chips that show the choice.
import { names } from "../map/names";
import type { StationLayer } from "../map/stations";
import { goneVillageNames, loadVillageNames, villageLabel, villageNames } from "../map/villages";
import { make, need } from "../page";
import { type Choice, LISTS, type List } from "./choice";

const MOST_RESULTS = 8;
const MOST_VILLAGES = 50;
const MOST_CHIPS = 30;

type Entry = [list: List, name: string, label: string, alias?: string];

// The village map brackets a stand-in for a rare character: its 石[曹]里 is 石𥕢里.
const SAME: Record<string, string> = { 台: "臺", "𥕢": "曹", "𦰡": "那", "[": "", "]": "" };
const plain = (text: string) =>
  text
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[台𥕢𦰡[\]]/gu, (written) => SAME[written]!);

export class Search {
  private readonly input = need<HTMLInputElement>("#area-search");
  private readonly results = need("#area-results");
  private readonly chips = need("#area-chosen");
  private ambiguous = false;

  constructor(
    private readonly choice: Choice,
    private readonly stations: StationLayer,
    private readonly groups: string[],
  ) {
    this.input.addEventListener("input", () => this.find());
    this.input.addEventListener("focus", () => this.learnVillages());
    this.input.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" || event.isComposing) return;
      event.preventDefault(); // picks the first result; it never arms
      // Many villages share a name, and the first of them is no answer.
      if (!this.ambiguous) this.results.querySelector("button")?.click();
    });
  }

  /** Their names are fetched only once somebody needs them. */
  private learnVillages(): void {
    void loadVillageNames().then((areNew) => areNew && (this.find(), this.showChips()));
  }

  showChips(): void {
    const { choice, chips } = this;
    if (choice.target.villages?.length) this.learnVillages();
    const chip = (label: string, remove: () => void) =>
      this.item(`${label} ✕`, remove, { ariaLabel: `${chips.dataset.remove} ${label}` });
    const labels = new Map(this.entries().map(([list, name, label]) => [`${list} ${name}`, label]));
    for (const code of goneVillageNames.keys()) labels.set(`villages ${code}`, villageLabel(code));
    const items = LISTS.flatMap((list) =>
      (choice.target[list] ?? []).map((name) =>
        chip(labels.get(`${list} ${name}`) ?? name, () => choice.toggle(list, name)),
      ),
    );
    for (const part of ["all", "polygon", "circle"] as const) {
      if (choice.target[part])
        items.unshift(chip(chips.dataset[part] ?? "", () => choice.change({ [part]: undefined })));
    }
    const more = items.length > MOST_CHIPS ? [make("li", {}, `＋${items.length - MOST_CHIPS}`)] : [];
    const clear =
      items.length > 1 ? [this.item(chips.dataset.clear ?? "", () => choice.set({}), { className: "quiet" })] : [];
    chips.replaceChildren(...items.slice(0, MOST_CHIPS), ...more, ...clear);
  }

  private item(text: string, act: () => void, properties: Partial<HTMLButtonElement> = {}): HTMLElement {
    const onclick = () => {
      act();
      this.input.focus();
    };
    return make("li", {}, make("button", { type: "button", onclick, ...properties }, text));
  }

  private entries(): Entry[] {
    const { zones, counties, towns } = names();
    const { area } = this.choice;
    const own = Object.entries(towns).filter(([code]) => code.startsWith(area));
    const countyName = (county: string) => own.find(([code]) => code.startsWith(county))?.[1].name.slice(0, 3);
    return [
      ...Object.entries(zones)
        .filter(([zone]) => own.some(([, town]) => town.zone === zone))
        .map(([zone, label]): Entry => ["zones", zone, label]),
      ...Object.entries(counties)
        .filter(([code]) => code.startsWith(area))
        .map(([code, label]): Entry => ["counties", code, label, countyName(code)]),
      ...this.groups.map((name): Entry => ["groups", name, name]),
      ...own.map(([code, town]): Entry => ["towns", code, town.label, town.name]),
      ...[...this.stations.dots.values()].map((dot): Entry => ["stations", dot.code, `${dot.code} ${dot.name}`]),
      ...[...villageNames]
        .filter(([code]) => code.startsWith(area))
        .map(([code, name]): Entry => ["villages", code, villageLabel(code), towns[code.slice(0, 8)]?.name + name]),
    ];
  }

  private find(): void {
    const words = plain(this.input.value).split(/\s+/).filter(Boolean);
    const matches = ([list, name, label, alias]: Entry) =>
      !this.choice.has(list, name) && words.every((word) => plain(`${label} ${alias ?? ""}`).includes(word));
    const found = words.length ? this.entries().filter(matches) : [];
    // “east” means the east zone before the northeast one.
    const starts = ([, , label]: Entry) => Number(plain(label).startsWith(words[0] ?? ""));
    const rank = (entry: Entry) => LISTS.indexOf(entry[0]) * 2 - starts(entry);
    const pick = ([list, name]: Entry) => {
      this.choice.toggle(list, name);
      this.input.value = "";
      this.results.replaceChildren();
    };
    found.sort((a, b) => rank(a) - rank(b));
    this.ambiguous = found[0]?.[0] === "villages" && found.length > 1;
    const shown = found.slice(0, this.ambiguous ? MOST_VILLAGES : MOST_RESULTS);
    this.results.replaceChildren(...shown.map((entry) => this.item(entry[2], () => pick(entry))));
    this.results.scrollIntoView({ block: "nearest" });
  }
}
