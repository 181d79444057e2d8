// The two places in index.html that change.

export function showScreen(screen) {
  document.querySelector("dialog[open]")?.close();
  document.getElementById("screen").replaceChildren(screen);
}

export function showToolbar(...content) {
  document.getElementById("toolbar").replaceChildren(...content);
}
