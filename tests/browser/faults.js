// What is wrong with the plots and the layout on the screen, as a list of sentences.
(expected) => {
  const views = [...Bokeh.index.all_views()]
  const shown = views.filter((view) => view.el?.checkVisibility?.())
  const faults = expected.filter((name) => !shown.some((view) => view.model.name == name)).map((name) => `${name} is missing`)
  for (const view of shown) {
    const children = Array.isArray(view.model.children) ? view.model.children.filter((child) => child.id) : []
    if (children.some((child) => !views.some((other) => other.model == child))) faults.push(`${view.model.type} misses a child`)
    if (!view.frame) continue
    const name = view.model.name, box = view.el.getBoundingClientRect(), canvas = view.canvas_view.primary.canvas
    const drawn = canvas.getBoundingClientRect()
    if (Math.abs(drawn.width - box.width) > 1.5 || Math.abs(drawn.height - box.height) > 1.5) faults.push(`${name} is cut off`)
    const {left, top, width, height} = view.frame.bbox
    const copy = new OffscreenCanvas(Math.max(width - 4, 1), Math.max(height - 4, 1)).getContext("2d")
    if (canvas.width && canvas.height) copy.drawImage(canvas, -left - 2, -top - 2)
    const pixels = copy.getImageData(0, 0, copy.canvas.width, copy.canvas.height).data
    // The grid is a faint grey, so anything coloured or solid is data.
    let coloured = false
    for (let at = 0; at < pixels.length && !coloured; at += 4) {
      const [red, green, blue, alpha] = pixels.subarray(at, at + 4)
      coloured = alpha > 20 && (Math.max(red, green, blue) - Math.min(red, green, blue) > 40 || alpha > 100)
    }
    if (!coloured) faults.push(`${name} is blank`)
  }

  function findScrollbars(root) {
    for (const element of root.querySelectorAll("*")) {
      const style = getComputedStyle(element)
      const hasBar = /auto|scroll/.test(style.overflowX) && style.scrollbarWidth != "none"
      if (hasBar && element.scrollWidth > element.clientWidth) faults.push(`${element.className} scrolls sideways`)
      // Without a colour of ours, Panel's theme draws the thumb in the colour of the page.
      const scrollsDown = /auto|scroll/.test(style.overflowY) && element.scrollHeight > element.clientHeight
      if (scrollsDown && root != document && style.scrollbarColor == "auto") faults.push(`${element.className} hides its scrollbar`)
      if (element.shadowRoot) findScrollbars(element.shadowRoot)
    }
  }
  findScrollbars(document)
  return faults
}
