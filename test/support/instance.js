// One Lambda instance: loads a bundle, then answers each event that its parent sends.
const { handler } = require(process.argv[2]);

process.on('message', ({ id, event }) =>
  handler(event, {}).then(
    (result) => process.send({ id, result }),
    (error) => process.send({ id, error: error.message }),
  ),
);
