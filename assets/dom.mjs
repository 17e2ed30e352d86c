// Makes an element. Children that are strings become text, so what users wrote is never read as markup.
function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties)
  element.append(...children.filter(Boolean))
  return element
}

// Replaces a form's content. The field that the analyst has moved on to keeps the focus, and what is typed in it.
function redraw(form, children) {
  const old = form.getRootNode().activeElement
  const typed = old?.id && old.type == "text" && old.dataset.typed ? old.value : null
  const onchange = old?.onchange
  if (old) old.onchange = null
  form.replaceChildren(...children)
  form.oninput = (event) => { event.target.dataset.typed = "yes" }
  form.onchange = (event) => { delete event.target.dataset.typed }
  if (old?.isConnected) old.onchange = onchange
  const field = old?.id && form.getRootNode().getElementById(old.id)
  if (!field) return
  field.focus()
  if (typed == null) return field.select?.()
  field.value = typed
  field.dataset.typed = "yes"
  // The browser reports no change for a value that a script has put back.
  field.onblur = () => field.dataset.typed && field.dispatchEvent(new Event("change", {bubbles: true}))
  field.onkeydown = (event) => { if (event.key == "Enter") field.onblur() }
}

function isTyping(event) {
  const fields = "input:not([type=checkbox], [type=file]), textarea, select, [role=menu], [role=combobox]"
  return event.composedPath().some((at) => at.matches?.(fields))
}

// Sends a request with its number, so that the server can take them in order. See views/messages.py.
const senders = new WeakMap()
function send(model, request) {
  if (!senders.has(model)) senders.set(model, {sender: `${Math.random()}`, number: 0})
  const envelope = senders.get(model)
  model.send_msg({...envelope, request})
  envelope.number += 1
}
