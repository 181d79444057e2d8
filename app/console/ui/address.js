// Keeps the view in the URL's fragment, so that it survives a reload and can be sent to someone.

export const address = {
  read: () => Object.fromEntries(new URLSearchParams(location.hash.slice(1))),

  write(view) {
    const parts = Object.entries(view).filter(([, value]) => value);
    history.replaceState(null, "", `#${new URLSearchParams(parts)}`);
  },
};
