// What belongs to the whole page: its link, its keys, the list of them, and its connection.
export function render({model}) {
  const rows = model.keys.map(([keys, what]) =>
    make("tr", {}, make("td", {}, ...keys.map((key) => make("kbd", {}, key))), make("td", {}, what)))
  const help = make("dialog", {ariaLabel: "Keys", onclick: () => help.close()},
    make("h3", {}, "Keys"), make("table", {}, ...rows), make("p", {}, "Esc closes this list."))
  const link = make("button", {className: "copy", title: "Copy a link to this view", onclick: copy}, "Copy link")
  const leave = model.user && make("a", {href: "logout", title: `Logged in as ${model.user}`}, "Log out")
  // It covers the top bar, whose "All changes saved" would mislead.
  const lost = make("div", {className: "lost", role: "alert", hidden: true},
    "The connection to the server is lost. What was saved is safe, but nothing that you do now will be.",
    make("button", {onclick: () => location.reload()}, "Reload"))

  const clock = make("button", {className: "clock", ariaLabel: "Switch the clock", onclick: () => send(model, {clock: true})})
  const working = make("div", {className: "working", role: "progressbar", ariaLabel: "Working"})

  function show() {
    const [shown, other] = model.zones
    Object.assign(clock, {hidden: !shown, textContent: shown, title: `Times are shown in ${shown}. Click to show them in ${other}.`})
    working.hidden = !model.busy
  }

  async function copy() {
    const address = new URL(model.search, location.href).href
    // A page without HTTPS has no clipboard.
    try { await navigator.clipboard.writeText(address) } catch { return prompt("Copy this link:", address) }
    link.textContent = "Copied"
    setTimeout(() => { link.textContent = "Copy link" }, 1500)
  }

  function onKey(event) {
    if (isTyping(event) || event.ctrlKey || event.metaKey || event.altKey) return
    if (event.key == "?") return help.open ? help.close() : help.showModal()
    if (!help.open && model.handled.includes(event.key)) {
      event.preventDefault()
      send(model, {key: event.key})
    }
  }

  document.addEventListener("keydown", onKey)
  model.on("remove", () => document.removeEventListener("keydown", onKey))
  // Back and Forward change only the address, and a reload then opens the view that it names.
  window.addEventListener("popstate", () => location.reload())
  Bokeh.documents[0].on_event("connection_lost", () => { lost.hidden = false })
  model.on(["zones", "busy"], show)
  show()
  keepDragsThatStartWithAPause()
  return make("div", {className: "tools"},
    working, clock, link, make("button", {ariaLabel: "List the keys", title: "List the keys", onclick: () => help.showModal()}, "?"), leave, help, lost)
}
