/** The same numbers for the same seed. */
export function seededRandom(seed) {
  let state = Math.imul(seed, 0x9e3779b1) || 1;
  const next = () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
  const below = (count) => Math.floor(next() * count);
  return { next, below, pick: (list) => list[below(list.length)], chance: (share) => next() < share };
}

/** Runs `work` on jest's fake timers, as fast as they can go. */
export async function runOnVirtualClock(start, work) {
  jest.useFakeTimers({ now: start, doNotFake: ['Date', 'setImmediate', 'nextTick', 'queueMicrotask'] });
  const realNow = Date.now;
  Date.now = () => jest.now();
  // Jest maps each stack trace to its source with a sort that calls Math.random, which would shift a seed's numbers.
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  try {
    let isDone = false;
    const result = work().finally(() => {
      isDone = true;
    });
    result.catch(() => {});
    while (!isDone) {
      // Each turn of the event loop lets all promises settle before the clock moves.
      await new Promise(setImmediate);
      jest.advanceTimersToNextTimer();
    }
    // What the last timer set off must start its own timers now, or they would be real and outlive the run.
    await new Promise(setImmediate);
    return await result;
  } finally {
    Date.now = realNow;
    Error.stackTraceLimit = stackTraceLimit;
    jest.clearAllTimers();
    jest.useRealTimers();
  }
}
