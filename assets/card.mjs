// The parts of an event's card. `ask` sends an action on this event to the server.
function cardParts(card, ask) {
  const link = (label, action, ariaLabel = label, title = ariaLabel) => make("button", {ariaLabel, title, onclick: () => ask(action)}, label)
  const [episode, episodes] = card.episode
  const tick = ([sensor, label, checked]) => make("label", {title: sensor},
    make("input", {type: "checkbox", checked, ariaLabel: `Include ${label}`, onchange: (event) => ask("tick", {sensor, ticked: event.target.checked})}),
    label)
  const head = make("div", {className: "title"}, make("h3", {}, card.title), link("×", "close", "Close the event"))
  const more = link(card.details ? "Hide the checks" : "Show the checks", "details")
  if (card.details) {
    const checks = card.details.checks.map(([title, reason]) => make("li", {}, make("b", {}, title), reason && `: ${reason}`))
    return [head, make("div", {className: "body"}, make("ul", {}, ...checks), make("p", {}, card.details.sentence)), make("div", {className: "foot"}, more)]
  }
  return [
    head,
    make("div", {className: "body"},
      make("div", {className: "when quiet"}, card.when),
      make("div", {className: "why", title: card.why}, card.why),
      make("div", {className: "figures", title: card.figures_about},
        ...card.figures.map(([value, name]) => make("div", {}, make("span", {className: "quiet"}, name), make("b", {}, value)))),
      card.sensors.length > 1 && make("div", {className: "ticks"}, ...card.sensors.map(tick))),
    make("div", {className: "foot"},
      more,
      card.is_trimmed && link("Restore", "restore", "Restore", "Put the ends and the sensors back as they were found"),
      episodes > 1 && make("span", {className: "episodes quiet"},
        link("‹", "earlier", "Earlier episode"), `${episode} of ${episodes}`, link("›", "later", "Later episode"))),
  ]
}

