// A worker that only counts seconds. In a hidden tab, a page's own timers may run once a minute.
setInterval(() => postMessage("tick"), 1000);
