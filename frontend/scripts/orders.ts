// What the feed says of an order is shown at once. Its panel may have to wait for its turn.
import type { Feed, OrderNews } from "./feed";
import { all } from "./page";

const MOST_KEPT = 100;

/** Its button is spent, and its review must not go on saying that nothing has been sent. */
function leaveReview({ id, state }: OrderNews): void {
  document.getElementById(`fire-${id}`)?.toggleAttribute("inert", true);
  const review = document.getElementById(`review-${id}`);
  const fired = review?.querySelector<HTMLTemplateElement>("template[data-once-fired]");
  if (fired && ["fired", "finished"].includes(state)) review?.replaceChildren(fired.content);
}

function show(news: OrderNews): void {
  if (news.state !== "armed") leaveReview(news);
  for (const box of all(`[data-order="${news.id}"] [data-count]`)) {
    box.dataset.value = String(news.counts[box.dataset.count ?? ""]);
    box.querySelector("dd")?.replaceChildren(box.dataset.value);
  }
}

export function followOrders(feed: Feed): void {
  const latest = new Map<number, OrderNews>();
  feed.on("snapshot", ({ orders }) => {
    latest.clear();
    for (const order of orders) latest.set(order.id, order);
  });
  feed.on("order", (news) => {
    latest.delete(news.id);
    latest.set(news.id, news);
    for (const id of [...latest.keys()].slice(0, -MOST_KEPT)) latest.delete(id); // a wall runs for weeks
    show(news);
  });
  // A panel may have been rendered before what the feed has brought since.
  document.addEventListener("panel-shown", () => latest.forEach(show));
}
