export function render({ model }) {
  const root = document.createElement("div")
  root.innerHTML = `<button type="button" class="download"></button><p class="fault" role="alert"></p>`
  const [button, fault] = root.children
  let busy = false
  const describe = () => {
    button.textContent = busy ? "Preparing…" : model.label
    button.disabled = model.disabled
    button.ariaBusy = busy
    button.classList.toggle("primary", model.primary)
  }
  describe()
  model.on(["label", "disabled", "primary"], describe)

  const waiting = new Map()
  model.on("msg:custom", (reply) => {
    waiting.get(reply.id)?.(reply)
    waiting.delete(reply.id)
  })
  const ask = (message) =>
    new Promise((resolve) => {
      const id = Math.random().toString(36)
      waiting.set(id, resolve)
      model.send_msg({ ...message, id })
    })

  // A notebook has no address to fetch the file from, so it comes through the kernel's channel.
  async function pull(size) {
    const pieces = []
    for (let start = 0; start < size; start += pieces.at(-1).length) {
      const { data } = await ask({ kind: "piece", start })
      pieces.push(Uint8Array.from(atob(data), (letter) => letter.charCodeAt(0)))
    }
    const url = URL.createObjectURL(new Blob(pieces))
    setTimeout(() => URL.revokeObjectURL(url), 60000)
    return url
  }

  button.onclick = async () => {
    if (busy) return
    busy = true
    fault.textContent = ""
    describe()
    const { error, name, size, url } = await ask({ kind: "make" })
    if (error) {
      fault.textContent = error
    } else {
      const link = document.createElement("a")
      link.href = url ?? (await pull(size))
      link.download = name
      link.click()
    }
    busy = false
    describe()
  }
  return root
}
