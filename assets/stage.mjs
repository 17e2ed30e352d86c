// Takes the plots into the page. They stay a root of their own, so that neither lays the other out again.
export function render({model}) {
  const place = make("div", {style: "height: 100%"})
  model.on("after_render", () => {
    if (stage.parentNode == place) return
    Object.assign(stage.style, {display: "flex", height: "100%"})
    // Moving keeps a drag alive, where the browser can.
    place.moveBefore && stage.isConnected && place.isConnected ? place.moveBefore(stage, null) : place.append(stage)
  })
  return place
}
