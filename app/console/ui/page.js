// The two places in index.html that change.

export function showScreen(screen) {
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
  document.getElementById("screen").replaceChildren(screen);
}

export function showToolbar(...content) {
  document.getElementById("toolbar").replaceChildren(...content);
}
