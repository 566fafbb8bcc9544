// A tick each second that goes on in a hidden tab. Whatever must reach a person hangs on this.

let ticker: Worker | undefined;

export function eachSecond(act: () => void): void {
  ticker ??= start();
  ticker.addEventListener("message", act);
  ticker.addEventListener("error", () => setInterval(act, 1000), { once: true }); // it could not be loaded
}

export function every(milliseconds: number, act: () => void): void {
  let doneAt = performance.now();
  eachSecond(() => {
    if (performance.now() - doneAt < milliseconds) return;
    doneAt = performance.now();
    act();
  });
}

function start(): Worker {
  // A browser does not put a tab to sleep while it holds a lock. Only https and localhost have them.
  void navigator.locks?.request("awake", { mode: "shared" }, () => new Promise(() => {}));
  return new Worker(document.body.dataset.ticker ?? "");
}
