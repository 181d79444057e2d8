// Finds out who is calling, and starts a session or asks for a key.

import { signInScreen } from "./screens/sign-in.js";
import { get, key, onKeyRefused } from "./service/api.js";
import { Session } from "./session.js";
import { problemNotice } from "./ui/notices.js";
import { showScreen, showToolbar } from "./ui/page.js";

let session = null;

async function start() {
  try {
    const identity = await get("whoami");
    session?.stop();
    session = new Session(identity, signOut);
    await session.start();
  } catch (problem) {
    if (problem.status === 401) askForKey();
    else showScreen(problemNotice(problem, start));
  }
}

function askForKey() {
  const wasRefused = key.isSet();
  key.forget();
  session?.stop();
  session = null;
  showToolbar();
  showScreen(signInScreen({ wasRefused, onKey: start }));
  document.getElementsByName("key")[0].focus();
}

function signOut() {
  key.forget();
  history.replaceState(null, "", location.pathname);
  askForKey();
}

onKeyRefused(() => session && askForKey());
addEventListener("hashchange", () => session?.followAddress());
start();
