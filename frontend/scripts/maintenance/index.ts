import type { Page } from "../parts";
import { startCoverMap } from "./cover";
import { startPlanForm } from "./plan";
import { startPlanMap } from "./plan-map";
import { startRecordingForm } from "./recording";

export function start(_page: Page): void {
  const form = document.querySelector<HTMLFormElement>("form#plan");
  if (form) startPlanForm(form);
  const map = document.querySelector<HTMLElement>("[data-map=cover]");
  if (map) startCoverMap(map);
  const planMap = document.querySelector<HTMLElement>("[data-map=plan]");
  if (planMap) startPlanMap(planMap);
  const recording = document.querySelector<HTMLFormElement>("form[data-largest-mb]");
  if (recording) startRecordingForm(recording);
}
