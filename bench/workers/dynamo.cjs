const server = require('dynalite')({ createTableMs: 0 });

process.once('message', () =>
  server.listen(0, '127.0.0.1', () => process.send(`http://127.0.0.1:${server.address().port}`)),
);
process.once('disconnect', () => process.exit());
