import { connection } from "/static/api.js";
import { byId, setText } from "/static/dom.js";
import { listen } from "/static/input.js";
import { firstNumber, list, open, refresh } from "/static/session.js";
import { signal, state } from "/static/state.js";

const GONE = "The server cannot be reached, so nothing more can be saved. All that was shown as saved is on disk. " +
  "Start har review again, and open the address that it prints.";
// Asking this often shows another tab's edits, and those made by hand.
const POLL_MS = 1000;

connection.onReach = (reached) => {
  byId("gone").hidden = reached;
  setText("gone", reached ? "" : GONE);
};

async function poll() {
  try {
    if (state.number === null) {
      await list();
      await open(firstNumber());
    } else if (!document.hidden) {
      await refresh();
    }
  } catch (error) {
    if (error.status && error.status !== 403) {
      byId("gone").hidden = false;
      setText("gone", error.message);
    }
  }
  const isReading = state.recording && !signal() && !state.recording.failure && byId("gone").hidden;
  setTimeout(poll, isReading ? 50 : POLL_MS);
}

byId("listing").open = matchMedia("(min-width: 861px)").matches;
listen();
poll();
