// The server fills in the words and counts them. This shows the fields that matter, and the map.
import { Choice } from "../composer/choice";
import { Drawing } from "../composer/drawing";
import type { LiveMap } from "../map/live";
import { all, need, onClick } from "../page";

function showFields(form: HTMLFormElement): void {
  const chinese = need<HTMLTextAreaElement>("[name=chinese]", form);
  const english = need<HTMLTextAreaElement>("[name=english]", form);
  for (const field of all("[data-fact]", form)) field.hidden = !chinese.value.includes(`{${field.dataset.fact}}`);
  english.parentElement?.toggleAttribute("hidden", need<HTMLSelectElement>("[name=layout]", form).value === "chinese");
}

function startDrawing(form: HTMLFormElement, live: LiveMap): void {
  const target = need<HTMLInputElement>("[name=target]", form);
  const choice = new Choice(need("[data-map]", form).dataset.area ?? "", () => {
    target.value = JSON.stringify(choice.target);
    drawing.show();
    form.dispatchEvent(new Event("input"));
  });
  const drawing = new Drawing(live, choice);
  onClick("[data-map-clear]", () => choice.set({}));
}

export function startMessageComposer(form: HTMLFormElement, live?: LiveMap): void {
  form.addEventListener("input", () => showFields(form));
  showFields(form);
  if (live) startDrawing(form, live);
}
