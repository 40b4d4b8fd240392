// The whole page is drawn again, at most once a frame, whenever anything changes.

let draw = () => {};
let requested = false;

/** @param {() => void} drawPage */
export function drawWith(drawPage) {
  draw = drawPage;
  redraw();
}

export function redraw() {
  if (requested) return;
  requested = true;
  requestAnimationFrame(() => {
    requested = false;
    draw();
  });
}

/** @template {object} T @param {T} target @param {Partial<T>} changes */
export function change(target, changes) {
  Object.assign(target, changes);
  redraw();
}
