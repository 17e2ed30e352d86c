// Bokeh takes a button that is held still for 0.3 s as a long press, and then ignores the drag that follows.
// A plot reports such a press, and the gesture is started anew at the same place once the pointer does anything more.
function keepDragsThatStartWithAPause() {
  let press = null, paused = false

  function restart() {
    if (!paused) return
    paused = false
    const {target, down} = press
    target.dispatchEvent(new PointerEvent("pointercancel", down))
    target.dispatchEvent(new PointerEvent("pointerdown", down))
  }

  document.addEventListener("pointerdown", (down) => { press = {down, target: down.composedPath()[0]} }, true)
  document.addEventListener("long-press", () => { paused = true })
  document.addEventListener("pointermove", restart, true)
  document.addEventListener("pointerup", restart, true)
}

