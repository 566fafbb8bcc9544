import type { Page } from "../app";

export function start(_page: Page): void {}
