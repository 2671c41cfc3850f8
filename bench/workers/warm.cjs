// Takes turns between handlers in one process, and gives each one's microseconds per call in each round.
process.once('message', async ({ rivals, rounds, calls }) => {
  const loaded = rivals.map(({ file, events }) => ({ handler: require(file).handler, events, next: 0, times: [] }));
  // The first round only warms up.
  for (let round = 0; round <= rounds; round++) {
    for (const rival of round % 2 ? loaded : loaded.toReversed()) {
      const { handler, events } = rival;
      const started = performance.now();
      for (let i = 0; i < calls; i++) {
        const result = await handler(events[rival.next++ % events.length]);
        if (result.policyDocument.Statement[0].Effect !== 'Allow') throw new Error('a handler did not allow');
      }
      if (round > 0) rival.times.push(((performance.now() - started) * 1000) / calls);
    }
  }
  process.send(loaded.map(({ times }) => times));
});
