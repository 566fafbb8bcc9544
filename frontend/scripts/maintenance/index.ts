import type { Page } from "../parts";
import { startCoverMap } from "./cover";
import { startPlanForm } from "./plan";
import { startPlanMap } from "./plan-map";
import { startRecordingForm } from "./recording";

export function start(_page: Page): void {
  const form = document.querySelector<HTMLFormElement>("form#plan");
  if (form) startPlanForm(form);
  // A plan that was changed meanwhile comes back as a new form.
  document.body.addEventListener("htmx:load", ({ target }) => {
    if (target instanceof HTMLFormElement && target.id === "plan") startPlanForm(target);
  });
  const map = document.querySelector<HTMLElement>("[data-map=cover]");
  if (map) startCoverMap(map);
  const planMap = document.querySelector<HTMLElement>("[data-map=plan]");
  if (planMap) startPlanMap(planMap);
  const recording = document.querySelector<HTMLFormElement>("form[data-largest-mb]");
  if (recording) startRecordingForm(recording);
}
