// Preloaded into the CLI, to report the most memory that it held.
process.on('exit', () => console.error(`peak ${process.resourceUsage().maxRSS * 1024}`));
