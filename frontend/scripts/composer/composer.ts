// The form for a new order. The server decides everything; this only gathers the choices.
import type { LiveMap } from "../map/live";
import { all, need, onClick, post } from "../page";
import { Choice } from "./choice";
import { Drawing } from "./drawing";
import { Search } from "./search";
import { offerShelters, type Shelter } from "./shelters";

interface Preview {
  codes: string[];
  words: string;
  summary: string;
  problem?: string;
  shelters?: Shelter[];
}

const KEPT = "composer";

export function startComposer(form: HTMLFormElement, live: LiveMap): void {
  const field = (name: string) => need<HTMLInputElement>(`[name=${name}]`, form);
  const signal = need<HTMLSelectElement>("#signal");
  const choice = new Choice(form.dataset.area ?? "", () => {
    field("target").value = JSON.stringify(choice.target);
    for (const preset of all("[data-signal]")) preset.removeAttribute("aria-pressed");
    offerVehicles();
    drawing.show();
    search.showChips();
    void preview();
  });
  const drawing = new Drawing(live, choice);
  const search = new Search(choice, live.stations, JSON.parse(form.dataset.groups ?? "[]"));
  let asking = new AbortController();

  async function preview(): Promise<void> {
    asking.abort();
    asking = new AbortController();
    const response = post(form.dataset.preview ?? "", new FormData(form), asking.signal);
    const answer: Preview | undefined = await response
      .then((r) => (r.ok ? r.json() : undefined))
      .catch(() => undefined);
    if (!answer) return;
    live.stations.choose(answer.codes);
    offerShelters(answer.shelters ?? [], field("route"));
    need("#words").textContent = answer.words ? `「${answer.words}」` : "";
    Object.assign(need("#area-summary"), {
      textContent: answer.problem ?? answer.summary,
      className: answer.problem ? "refusal" : "",
    });
  }

  /** Only named stations can be given these, so they are offered once one is. */
  function offerVehicles(): void {
    for (const group of all<HTMLOptGroupElement>("[data-for-named-stations]", form)) {
      const isOffered = Boolean(choice.target.stations?.length) || group.contains(signal.selectedOptions[0] ?? null);
      group.hidden = group.disabled = !isOffered;
    }
  }

  /** Saving a preset or a group loads the page again, which must not lose the order in the making. */
  function keepOverTheReload(): void {
    const typed = all<HTMLInputElement>("[data-need] [name]", form).map(({ name, value }) => [name, value]);
    const kept = {
      signal: signal.value,
      target: field("target").value,
      words: JSON.stringify(Object.fromEntries(typed)),
    };
    sessionStorage.setItem(KEPT, JSON.stringify(kept));
  }

  function askForWhatItNeeds(): void {
    const needs = signal.selectedOptions[0]?.dataset.needs?.split(" ") ?? [];
    for (const part of all("[data-need]", form)) {
      part.hidden = !needs.includes(part.dataset.need ?? "");
      for (const input of all<HTMLInputElement>("input, select, textarea", part)) input.disabled = Boolean(part.hidden);
    }
  }

  /** The mode goes too: it is chosen afresh for every order. */
  function startOver(preset: DOMStringMap = {}): void {
    form.reset();
    field("widens").value = preset.widen ?? "";
    need("#widening").hidden = !preset.widen;
    need("#widening output").textContent = preset.warned ?? "";
    signal.value = preset.signal ?? "";
    for (const [name, text] of Object.entries<string>(JSON.parse(preset.words ?? "{}"))) field(name).value = text;
    need("[data-refusal]", form).replaceChildren();
    askForWhatItNeeds();
    choice.set(JSON.parse(preset.target ?? "{}"));
  }

  signal.addEventListener("change", () => {
    askForWhatItNeeds();
    choice.change({});
  });
  form.addEventListener("input", ({ target }) => (target as Element).closest("[data-need]") && void preview());
  form.addEventListener("htmx:afterRequest", (event) => {
    if (event.target === form && (event as CustomEvent).detail.successful) startOver();
  });
  form.addEventListener("htmx:beforeOnLoad", (event) => {
    if ((event as CustomEvent).detail.xhr.getResponseHeader("HX-Redirect")) keepOverTheReload();
  });
  onClick("[data-signal]", (preset) => {
    if (field("widens").value) return choice.add(JSON.parse(preset.dataset.target ?? "{}"));
    startOver(preset.dataset);
    preset.ariaPressed = "true";
  });
  onClick("[data-widen]", ({ dataset }) => {
    startOver({ ...dataset, signal: dataset.like, words: JSON.stringify({ authority: dataset.authority }) });
    need<HTMLInputElement>(`[name=mode][value=${dataset.mode}]`, form).checked = true;
    const [repeat, count] = [need<HTMLSelectElement>("[name=repeat]", form), dataset.repeat ?? "1"];
    if (![...repeat.options].some(({ value }) => value === count))
      repeat.add(new Option(repeat.dataset.times?.replace("#", count), count));
    repeat.value = count;
    if (dataset.zoneToAdd) choice.add({ zones: [dataset.zoneToAdd] });
    else need("#area-search").focus();
  });
  // What is out of sight must not decide the next order's mode, nor make it a widening.
  form.addEventListener("folded", () => {
    if (field("widens").value) startOver();
    for (const mode of all<HTMLInputElement>("[name=mode]", form)) mode.checked = false;
  });
  onClick("#widen-cancel", () => startOver());
  onClick("#area-all", () => choice.addOwnArea());
  void live.base.ready.then(() => drawing.show());
  startOver(JSON.parse(sessionStorage.getItem(KEPT) ?? "{}"));
  sessionStorage.removeItem(KEPT);
}
