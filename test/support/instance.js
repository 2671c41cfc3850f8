// One Lambda instance: loads a bundle, then answers each event that its parent sends.
const { handler } = require(process.argv[2]);

process.on('message', (event) =>
  handler(event, {}).then(
    (result) => process.send({ result }),
    (error) => process.send({ error: error.message }),
  ),
);
