// Lists what a person could not read on the page as it is now.
(() => {
  const found = [];
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const isShown = (element) => element.checkVisibility({ visibilityProperty: true }) && !element.closest(".unseen");
  const words = (node) => node.textContent.trim().replace(/\s+/g, " ").slice(0, 50);
  const boxOf = (element) => element.getBoundingClientRect();

  // Text that its box, or any box around it, hides for good. A list may scroll.
  const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  for (let text; (text = texts.nextNode()); ) {
    const parent = text.parentElement;
    if (!text.data.trim() || !isShown(parent) || parent.closest("option, script, .leaflet-pane")) continue;
    const range = document.createRange();
    range.selectNodeContents(text);
    const own = range.getBoundingClientRect();
    const slack = 0.3 * parseFloat(getComputedStyle(parent).fontSize); // a font's box is taller than its letters
    let [scrollsAcross, scrollsDown] = [false, false];
    for (let box = parent; box !== document.body && own.width; box = box.parentElement) {
      const [{ display, overflowX, overflowY }, edge] = [getComputedStyle(box), boxOf(box)];
      if (display === "contents") continue;
      const isFrame = box.matches("button, .slot, .line, .strip, .arrivals li");
      const across = own.left < edge.left - 1 || own.right > edge.right + 1;
      const down = own.top < edge.top - slack || own.bottom > edge.bottom + slack;
      const mayScrollAcross = box.matches(".scroll, nav");
      const hidesAcross = (overflowX !== "visible" && !mayScrollAcross) || isFrame;
      if ((across && hidesAcross && !scrollsAcross) || (down && (overflowY === "hidden" || isFrame) && !scrollsDown)) {
        found.push(`cut off: ${words(text)}`);
        break;
      }
      scrollsAcross ||= mayScrollAcross;
      scrollsDown ||= overflowY === "auto";
    }
  }
  if (document.documentElement.scrollWidth > innerWidth) found.push("wider than the window");

  for (const frame of all(".map-frame").filter(isShown)) {
    const labels = all(".place-name > span, .zone-label > span, .epicentre > span", frame).filter(isShown);
    const controls = all(".map-tools > *, .legend, .leaflet-control", frame).filter(isShown);
    const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    labels.forEach((label, at) => {
      const [own, edge] = [boxOf(label), boxOf(frame)];
      const other = [...labels.slice(at + 1), ...controls].find((each) => overlap(own, boxOf(each)));
      if (other) found.push(`overlap: ${words(label)} and ${words(other)}`);
      if (own.left < edge.left || own.right > edge.right || own.top < edge.top || own.bottom > edge.bottom) {
        found.push(`over the map's edge: ${words(label)}`);
      }
    });
  }

  // A phone scrolls, so there only the armed orders and Stop all must always be in sight.
  const isDesk = innerWidth >= 1120;
  const timed = isDesk ? ":is(#slots, #sheet, .incident, #duties, #wall-facts) [data-until]" : "#slots [data-until]";
  const atHand = isDesk ? ", .sequels button, .alarm.urgent:not(.seen) > form button" : "";
  for (const part of all(`${timed}, #slots button, #stop-all${atHand}`).filter(isShown)) {
    const { x, y, width, height } = boxOf(part);
    const hit = document.elementFromPoint(x + width / 2, y + height / 2);
    if (!part.contains(hit) && !hit?.contains(part)) found.push(`out of sight: ${words(part.parentElement)}`);
  }
  for (const whole of isDesk ? all("#sheet, #wall-facts").filter(isShown) : []) {
    if (whole.scrollHeight > whole.clientHeight) found.push(`#${whole.id} needs scrolling`);
  }
  return found;
})();
