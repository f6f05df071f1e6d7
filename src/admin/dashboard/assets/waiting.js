// Waits that end early when their signal fires.

/**
 * @param {number} milliseconds
 * @param {AbortSignal} signal
 * @returns {Promise<void>} It settles only while the tab is in view, so a hidden one asks nothing.
 */
export async function pause(milliseconds, signal) {
  await next(AbortSignal.timeout(milliseconds), "abort", signal);
  while (document.hidden) await next(document, "visibilitychange", signal);
}

/**
 * @param {AbortSignal} signal
 * @returns {() => AbortSignal} Each call ends the turn of the one before.
 */
export function turns(signal) {
  let turn = new AbortController();
  return () => {
    turn.abort();
    turn = new AbortController();
    return AbortSignal.any([signal, turn.signal]);
  };
}

/**
 * @param {EventTarget} target
 * @param {string} event
 * @param {AbortSignal} signal
 * @returns {Promise<void>}
 */
function next(target, event, signal) {
  signal.throwIfAborted();
  const done = new AbortController();
  return new Promise((resolve, reject) => {
    target.addEventListener(event, () => resolve(undefined), { signal: done.signal });
    signal.addEventListener("abort", () => reject(signal.reason), { signal: done.signal });
  }).finally(() => done.abort());
}
