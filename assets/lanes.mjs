export function render({model}) {
  const option = ([value, name]) => make("option", {value}, name)
  const kind = make("select", {ariaLabel: "Kind of lane", onchange: () => offerPlaces()})
  const [shown, places, problem] = [make("div"), make("div"), make("div", {className: "error", role: "alert"})]
  const add = () => send(model, {add: [kind.value, ...[...places.children].map((select) => select.value)]})

  function offerPlaces() {
    const choices = model.kinds.find(({name}) => name == kind.value)?.places ?? []
    places.replaceChildren(...choices.map((options, place) => {
      const select = make("select", {ariaLabel: place ? "Compared with" : "Lane of"}, ...options.map(option))
      const isPair = place && options[0][0] == choices[0][0][0]
      select.selectedIndex = isPair ? 1 : 0
      return select
    }))
  }

  function offerKinds() {
    kind.replaceChildren(...model.kinds.map(({name, title}) => option([name, title])))
    offerPlaces()
  }

  function draw() {
    const row = ([text, name]) => make("div", {className: "entry"}, name,
      make("button", {ariaLabel: `Remove ${name}`, onclick: () => send(model, {remove: text})}, "Remove"))
    const none = make("div", {className: "quiet"}, "There is none yet. An event in the queue opens the lanes that show it best.")
    shown.replaceChildren(...(model.lanes.length ? model.lanes.map(row) : [none]))
    problem.textContent = model.problem
  }

  model.on("kinds", offerKinds)
  model.on(["lanes", "problem"], draw)
  offerKinds()
  draw()
  const form = model.kinds.length
    ? [kind, places, make("button", {className: "add", onclick: add}, "Add lane"), problem]
    : [make("div", {className: "quiet"}, "A lane needs two sensors to compare, a std, or an attached atlas.")]
  return make("div", {className: "list lanes"}, make("h3", {}, "Add a lane"), ...form, make("h3", {}, "On the Timeline"), shown)
}
