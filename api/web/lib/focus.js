// A control that goes away, as Apply does once it has worked, would send the keyboard back to the top of the page.

/** Runs `draw`. If that takes the focused element away, the nearest part of the page that is left gets the focus. @param {() => void} draw */
export function keepingFocus(draw) {
  /** @type {HTMLElement[]} */
  const around = [];
  for (let own = document.activeElement; own instanceof HTMLElement && own !== document.body; own = own.parentElement) around.push(own);
  draw();
  if (!around.length || document.activeElement !== document.body) return;
  const nearest = around.find(own => own.isConnected && own.matches('[tabindex], section')) ?? document.querySelector('[data-start], main');
  if (!(nearest instanceof HTMLElement)) return;
  if (!nearest.hasAttribute('tabindex')) nearest.tabIndex = -1;
  nearest.focus({ preventScroll: true });
}
