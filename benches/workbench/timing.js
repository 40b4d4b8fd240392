// Timing what a page paints.

/** In the page: the time at which a frame has been painted in which `holds` is true. */
export function installProbe() {
  window.painted = holds => new Promise(resolve => {
    const observer = new MutationObserver(() => {
      if (!holds()) return;
      observer.disconnect();
      // The page changes inside an animation frame, so the next task runs once that frame is laid out and painted.
      const { port1, port2 } = new MessageChannel();
      port1.onmessage = () => resolve(performance.now());
      port2.postMessage(null);
    });
    observer.observe(document, { subtree: true, childList: true, attributes: true, characterData: true });
  });
  window.usable = window.painted(() => document.querySelector('[data-case], main:has([data-occurrence]) [data-atom]'));
}

export function summary(times) {
  const sorted = times.toSorted((a, b) => a - b);
  const at = share => sorted[Math.ceil(sorted.length * share) - 1].toFixed(0);
  return `median ${at(0.5)} ms, 95% ${at(0.95)} ms, slowest ${at(1)} ms`;
}
