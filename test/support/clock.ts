/** Moves `Date.now` for the rest of a test. Timers and sockets stay real. */
export function shiftableClock(start?) {
  const realNow = () => performance.timeOrigin + performance.now();
  let offset = start === undefined ? 0 : Date.parse(start) - realNow();
  jest.spyOn(Date, 'now').mockImplementation(() => Math.floor(realNow() + offset));
  return (seconds) => {
    offset += seconds * 1000;
  };
}
